// Runs the real Apache on loopback, with the configuration that htbake assumes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SERVER_ENV, type Site } from "./site.ts";

const EXECUTABLE = process.env.APACHE ?? "/usr/sbin/apache2";
const MODULE_FOLDER = process.env.APACHE_MODULES ?? "/usr/lib/apache2/modules";

// Load order breaks ties between hooks, so it is part of the behaviour.
const MODULES = `
  mpm_event authz_core authz_host authz_user authz_groupfile access_compat authn_core authn_file auth_basic
  actions alias allowmethods asis autoindex brotli cgi deflate dir env expires ext_filter filter headers
  imagemap include info mime negotiation rewrite setenvif status substitute xml2enc proxy_html`
  .trim()
  .split(/\s+/);

type Served = Pick<Site, "root" | "outside" | "config">;

export interface Apache extends AsyncDisposable {
  port: number;
  errorLog(): string;
}

export async function startApache(site: Served, extraModules: string[]): Promise<Apache> {
  const port = freePort();
  writeFileSync(join(site.outside, "httpd.conf"), configuration(site, port, [...MODULES, ...extraModules]));
  const child = spawn(EXECUTABLE, ["-d", site.outside, "-f", "httpd.conf", "-D", "FOREGROUND"], {
    // Apache signals its whole process group when it stops.
    detached: true,
    env: { ...SERVER_ENV, PATH: "/usr/bin:/bin" },
    stdio: ["ignore", "ignore", "inherit"],
  });
  await once(child, "spawn");
  const exited = once(child, "exit");
  // The pid file appears once the port is bound.
  while (!existsSync(join(site.outside, "httpd.pid"))) {
    if (child.exitCode !== null || child.signalCode) throw new Error("Apache did not start");
    await Bun.sleep(10);
  }
  return {
    port,
    errorLog: () => readFileSync(join(site.outside, "error.log"), "utf8"),
    async [Symbol.asyncDispose]() {
      child.kill();
      await exited;
    },
  };
}

function freePort(): number {
  using listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return listener.port;
}

function configuration({ root, config }: Served, port: number, modules: string[]): string {
  return `
${modules.map((name) => `LoadModule ${name}_module ${MODULE_FOLDER}/mod_${name}.so`).join("\n")}
${process.getuid?.() === 0 ? "User www-data\nGroup www-data" : ""}
Listen 127.0.0.1:${port}
StartServers 1
PidFile httpd.pid
DefaultRuntimeDir .
ErrorLog error.log
ErrorLogFormat "%M"

ServerName localhost
ServerAdmin webmaster@localhost
ServerSignature Off
Define SITE "${root}"
DocumentRoot "${root}"
TypesConfig /etc/mime.types

ScriptAlias /cgi-bin/ "${root}/cgi-bin/"
DirectoryIndex index.html index.htm index.shtml index.html.var index.php index.cgi
<Files ".ht*">
  Require all denied
</Files>
<Directory "/">
  AddHandler cgi-script .cgi
  AddHandler send-as-is .asis
  AddHandler type-map .var
  AddOutputFilter INCLUDES .shtml
  AddType text/html .shtml
</Directory>
<Directory "${root}">
  AllowOverride All
  Options ExecCGI FollowSymLinks Includes
  Require all granted
</Directory>

${config ? `Include "${config}"` : ""}
`;
}
