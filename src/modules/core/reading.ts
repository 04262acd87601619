// Directives that have done their work by the time modules are asked: see config/expand.ts and virtual-hosts.ts.
// Declaring them here checks their place and arguments, and lists them in the reference.
import { type Directive, defineDirective, type Placement } from "../../config/directive.ts";
import { InputError } from "../../syntax/error.ts";

function alreadyApplied(usage: string, summary: string, placement: Placement): Directive {
  return defineDirective(usage, summary, placement, () => undefined);
}

export const readingDirectives: Directive[] = [
  alreadyApplied("<IfModule [!]module", "Applies if htbake has the module.", "anywhere"),
  alreadyApplied("<IfDefine [!]name", "Applies if Define has set the name.", "anywhere"),
  alreadyApplied("<IfFile [!]path", "Applies if the file exists.", "anywhere"),
  alreadyApplied("<IfVersion [operator] version", "Compares the Apache version that htbake follows.", "anywhere"),
  alreadyApplied("<IfDirective [!]name", "Applies if htbake has the directive.", "anywhere"),
  alreadyApplied("<IfSection [!]name", "Applies if htbake has the section.", "anywhere"),
  alreadyApplied("Define name [value]", "Sets a name for `<IfDefine>` and `${name}`.", "config"),
  alreadyApplied("UnDefine name", "Undoes Define.", "config"),
  alreadyApplied("Include path", "Reads a file, a folder or a wildcard's files.", "config"),
  alreadyApplied("IncludeOptional path", "Include, where it is fine if nothing is there.", "config"),
  alreadyApplied(
    "ServerRoot folder",
    "Where relative file names start. By default, beside the configuration.",
    "server",
  ),
  alreadyApplied(
    "<VirtualHost address...",
    "One site. htbake uses the one that has the files, or that `--origin` names.",
    "server",
  ),
  alreadyApplied("DocumentRoot folder", "The name by which the configuration knows the source root.", "server"),
  alreadyApplied("ServerName host[:port]", "The origin, where `--origin` gives none.", "server"),
  alreadyApplied("ServerAlias host...", "More names by which `--origin` can pick the virtual host.", "server"),
  defineDirective("Error message", "Stops with that message.", "anywhere", ([message]) => {
    throw new InputError(message);
  }),
];
