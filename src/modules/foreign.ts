// Real directives of Apache and of common hosting modules that htbake does not carry out.
import { type Directive, defineDirective } from "../config/directive.ts";
import type { Module } from "../engine/module.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** A name that ends in "*" stands for a module's whole family. */
function matcherOf(names: string): RegExp {
  return new RegExp(`^(?:${names.trim().split(/\s+/).join("|").replaceAll("*", "\\w*")})$`, "i");
}

const RUNS_THE_SERVER = matcherOf(`
  Listen* LoadModule LoadFile User Group PidFile Mutex DefaultRuntimeDir CoreDumpDirectory ChrootDir ScoreBoardFile
  Timeout KeepAlive* MaxKeepAliveRequests StartServers ServerLimit ThreadLimit ThreadsPerChild ThreadStackSize
  M(?:in|ax)Spare* MaxRequestWorkers MaxClients MaxConnectionsPerChild MaxRequestsPerChild MaxMemFree AcceptFilter
  GracefulShutdownTimeout AsyncRequestWorkerFactor (?:Send|Receive|Read)BufferSize FlushMax* RequestReadTimeout
  ErrorLog* CustomLog TransferLog GlobalLog Log(?:Format|Level|Message|IO*) BufferedLogs ForensicLog RewriteLo(?:g*|ck)
  ScriptLog* ScriptSock SSL* GnuTLS* MD(?:omain|[A-Z])* <MDomainSet Protocol* H2* NameVirtualHost ServerTokens ServerPath
  HostnameLookups UseCanonical* TraceEnable EnableMMAP EnableSendfile HttpProtocolOptions RegisterHttpMethod
  StrictHostCheck LimitXMLRequestBody RLimit* Suexec* AssignUserID RemoteIP*
  SeeRequestTail IdentityCheck* ServerSignature ProxyStatus StartThreads MaxThreads EnableExceptionHook GprofDir UNCList
  WatchdogInterval Heartbeat* DumpIO* DBD* Memcache* Redis* MMapFile NWSSL* SecureListen PrivilegesMode DTracePrivileges
  VHost(?:CGI*|Group|Privs|Secure|User)`);

const HARMLESS = matcherOf(`
  PHPIniDir suPHP_* lsapi_* Fcgid* FastCgi*
  SecFilter* Sec(?:Rule|Request|Response|Audit|Debug|Action|Default|Server|Tmp|Data|Upload)*
  DOS[A-Z]* ModPagespeed* mod_gzip_* Cache* Passenger* Rails* Rack* Perl* Python* WSGI* XSendFile* Cookie*
  ContentDigest Dav* GeoIP* MaxMindDB* BandWidth* LSPHP_* ScriptInterpreterSource SSIAccessEnable CGIDScriptTimeout
  CGIMapExtension ISAPI* ModemStandard Example`);

const CHANGES_ANSWERS = matcherOf(`
  MimeMagicFile UserDir VirtualDocumentRoot* VirtualScriptAlias* Charset(?:SourceEnc|Default|Options|Disable|RecodeMultipartForms)
  Meta(?:Files|Dir|Suffix) (?:In|Out)putSed Session* KeptBodySize ReflectorHeader Lua*
  RegexDefaultOptions MergeTrailers Balancer* Jk* Layout* <Perl`);

function passOver(name: Bytes): Directive | undefined {
  const saying = (severity: "notice" | "warning", message: Bytes, once = false): Directive =>
    defineDirective("Foreign [value...]", "", "anywhere", (_args, { reads, at }) =>
      reads.report({ severity, message, at, once }),
    );
  if (RUNS_THE_SERVER.test(name)) {
    return saying("notice", "directives for processes, logs and TLS are passed over", true);
  }
  if (HARMLESS.test(name)) {
    return saying(
      "notice",
      `${name} ${/^Sec/i.test(name) ? "is not carried out" : "has no bearing on the output"}`,
      true,
    );
  }
  if (CHANGES_ANSWERS.test(name)) {
    return saying("warning", `${name} is not supported, so some answers may differ from Apache's`);
  }
  return undefined;
}

export const foreign: Module = { names: ["log_config", "logio", "watchdog"], directives: [], passesOver: passOver };
