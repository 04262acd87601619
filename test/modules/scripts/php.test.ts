// Which file PHP runs, and with what settings.
import { describe, expect, test } from "bun:test";
import { cgi, expectAnswers, ofSeverity, outcome, pagesOf } from "../../support/answers.ts";
import { makeSite } from "../../support/site.ts";

const PHP = Bun.which("php-cgi");
const SUM = "<?php echo 1 + 1;";
const SHOW = '<?php echo $_SERVER["REDIRECT_URL"] ?? "", "[", file_get_contents($_SERVER["PATH_TRANSLATED"]), "]";';

describe.skipIf(!PHP)("the requested file is never run as PHP", () => {
  test.each([
    ["an Action by handler", "Action show /show.php\nAddHandler show .txt", ""],
    ["an Action by type", "Action text/plain /show.php", ""],
    ["an Action with PHP in its name", "Action show-php /show.php\nAddHandler show-php .txt", ""],
    ["an Action whose #! line names php-cgi", "Action show /show.cgi\nAddHandler show .txt", ""],
    // A file that starts as PHP would be withheld from a script that is not an Action.
    ["a rewrite", "RewriteEngine on\nRewriteRule ^a.txt$ /show.php/a.txt", "text "],
  ])("by %s", (_way, rules, start) =>
    expectAnswers(
      {
        ".htaccess": rules,
        "show.php": SHOW,
        "show.cgi": `#!/usr/local/bin/php-cgi\n${SHOW}`,
        "a.txt": start + SUM,
        "i.shtml": '<!--#include virtual="a.txt" -->',
      },
      Object.fromEntries(
        ["/a.txt", "/a.txt?-x", "/i.shtml"].map((url) => [url, expect.stringMatching(/^\/a.txt\[.*(?<!2)\]$/)]),
      ),
    ),
  );

  test("by Script, an error document, an index or path info", async () => {
    await using site = makeSite({
      "htbake.conf": "Script POST /name.php",
      ".htaccess": "ErrorDocument 404 /name.php/a.txt\nDirectoryIndex /name.php/a.txt",
      "name.php": "<?php echo basename(__FILE__);",
      "a.txt": 'text <?php echo "content";',
    });
    const { get } = await site.serve();
    const replies = [get("/a.txt", { method: "POST" }), get("/none"), get("/"), get("/name.php/a.txt")];
    for (const reply of replies) expect(await (await reply).text()).toBe("name.php");
  });

  test("in the middle of a conveyor, or by a CGI Action with PHP in its name", () =>
    expectAnswers(
      {
        ".htaccess": `Action show /show.php\nAddHandler server-parsed .htm\nAddHandler show .htm\nAddHandler minify .htm
          Action php-size /size.cgi/more\nAddHandler php-size .txt`,
        "show.php": '<?php echo filesize($_SERVER["PATH_TRANSLATED"]);',
        "size.cgi": cgi("printf size"),
        "a.htm": SUM,
        "a.txt": SUM,
      },
      { "/a.htm": String(SUM.length), "/a.txt": "size" },
    ));

  test("where it is marked as source, or the engine is off", () =>
    expectAnswers(
      {
        ".htaccess": "AddType application/x-httpd-php-source .src",
        "up/.htaccess": "<IfModule mod_php7.c>\nphp_flag engine off\n</IfModule>",
        "up/cgi/.htaccess": "AddHandler php-cgi .php",
        ...Object.fromEntries(["a.src", "a.phps", "up/index.php", "up/cgi/index.php"].map((name) => [name, SUM])),
      },
      { "/a.src": 403, "/a.phps": 403, "/up/index.php": 403, "/up/": 403, "/up/cgi/": "2" },
    ));
});

describe("a host's name for PHP marks a script", () => {
  test.each([
    "AddType x-mapp-php5 .html",
    "AddType x-httpd-php .html",
    "AddType php5-script .html",
    "AddType application/x-httpd-ea-php74 .html",
    "AddType application/x-httpd-fastphp .html",
    "AddType application/x-lsphp .html",
    "AddHandler application/x-httpd-alt-php74___lsphp .html",
    "ForceType x-mapp-php4",
    'SetHandler "proxy:unix:/run/php/fpm.sock|fcgi://localhost"',
    "<IfModule mod_fcgid.c>\nAddHandler fcgid-script .html\nFcgidWrapper /home/u/php5.fcgi .html\n</IfModule>",
    "AddType fcgid-script .html\nFCGIWrapper /usr/bin/php-cgi",
    "Action pages /cgi-bin/php-cgi\nAddHandler pages .html",
    "Action text/html /cgi-bin/php5.cgi",
    "Action pages /cgi-bin/start\nAddHandler pages .html",
    "Action php-fcgi /elsewhere/start\nAddHandler php-fcgi .html",
  ])("%s", async (rules) => {
    await using site = makeSite({
      "d/.htaccess": rules,
      "d/a.html": SUM,
      "cgi-bin/start": "#!/bin/sh\nexec /opt/php5/bin/php-cgi -c /home/u\n",
    });
    const { dynamic } = await site.build();
    expect([pagesOf(site), dynamic.map(({ url }) => url)]).toEqual([{}, expect.arrayContaining(["/d/a.html"])]);
    if (PHP) expect(await outcome(site.scriptor().runUri("/d/a.html"))).toBe("2");
  });

  test("a type that only describes a file does not", () =>
    expectAnswers({ ".htaccess": "AddType text/x-php .txt", "a.txt": "text" }, { "/a.txt": "text" }));
});

describe.skipIf(!PHP)("PHP's settings", () => {
  test("the machine's php.ini changes no page, and its extensions stay", async () => {
    await using site = makeSite({
      "../php.ini": `short_open_tag=Off\ndisplay_errors=On\nexpose_php=On\nprecision=3\noutput_buffering=0
        date.timezone=Asia/Tokyo\ndefault_charset=KOI8-R\nauto_append_file=extensions.php\ndoc_root=/none`,
      "a.php": '<? echo $none, 1 / 8 + 1, " ", date("e"); header("X-Late: 1");',
      "extensions.php": '<?php echo count(get_loaded_extensions()), "\n";',
    });
    site.write({ ".htaccess": `SetEnv PHPRC ${site.folder}/php.ini` });
    const scriptor = site.scriptor();
    for (const url of ["/a.php", "/a.php?-s", "/a.php?+%2ds"]) {
      const reply = await scriptor.runUri(url);
      const headers = ["Content-Type", "X-Powered-By", "X-Late"].map((name) => reply.headers.get(name));
      expect([await reply.text(), ...headers]).toEqual(["1.125 UTC", "text/html; charset=UTF-8", null, "1"]);
    }
    const env = { PHPRC: `${site.folder}/php.ini` };
    const direct = Bun.spawnSync([PHP, "-q", `${site.source}/extensions.php`], { env }).stdout.toString();
    expect(direct).toStartWith(await outcome(scriptor.runUri("/extensions.php")));
  });

  test("a query that looks like an option reaches the script unchanged", () =>
    expectAnswers(
      { "a.php": '<? echo $_SERVER["QUERY_STRING"], getenv("QUERY_STRING"), count($_GET);' },
      { "/a.php?-a": "-a-a1", "/a.php?-a&b": "-a&b-a&b2" },
    ));

  test("added files and the include path are carried out, kept private and followed by a rebuild", async () => {
    await using site = makeSite({
      ".htaccess": `<IfModule mod_php5.c>
        php_value include_path ".:/home/old/public_html/parts"
        php_value auto_prepend_file /home/old/public_html/head.txt
        php_value auto_append_file foot.txt
        php_value memory_limit 1M
        </IfModule>
        Action show /show.php\nAddHandler show .log`,
      "head.txt": "(",
      "parts/foot.txt": ")",
      "a.php": "a",
      "bare/.htaccess": "php_value auto_prepend_file none",
      "bare/a.php": "a",
      "show.php": SHOW,
      "x.log": "x",
    });
    const build = () => site.build({ prerender: ["a.php", "bare/a.php"] });
    await build();
    expect(pagesOf(site)).toEqual({ "a.php": "(a)", "bare/a.php": "a)", "x.log": "(/x.log[x])" });
    site.write({ "head.txt": "{" });
    await build();
    expect(pagesOf(site)).toMatchObject({ "a.php": "{a)", "x.log": "{/x.log[x])" });
  });

  test("an added file that is missing is an error at its line", async () => {
    await using site = makeSite({ ".htaccess": "\nphp_value auto_prepend_file /home/old/none.php", "a.php": "a" });
    expect(ofSeverity(await site.build({ prerender: ["a.php"] }), "error")).toMatchObject([
      { file: ".htaccess", line: 2, message: expect.stringContaining("none.php") },
    ]);
  });

  test(".user.ini wins over php_value, and php_admin_value over both", async () => {
    await using site = makeSite({
      ".htaccess": 'php_value default_charset "a$b"',
      "user/.user.ini": "default_charset = koi8-r ; a comment\nprecision = 2",
      "user/admin/.htaccess": "php_admin_value default_charset big5\nphp_value default_charset sjis",
      ...Object.fromEntries(["a.php", "user/a.php", "user/admin/a.php"].map((name) => [name, "<?= 1 / 3;"])),
    });
    const scriptor = site.scriptor();
    const charsetOf = async (url) => (await scriptor.runUri(url)).headers.get("Content-Type").split("=")[1];
    const charsets = await Promise.all(["/a.php", "/user/a.php", "/user/admin/a.php"].map(charsetOf));
    expect([...charsets, await outcome(scriptor.runUri("/user/a.php"))]).toEqual(["a$b", "koi8-r", "big5", "0.33"]);
  });

  test("with short tags off an XML declaration is text, and short code is refused", () => {
    const XML = '<?xml version="1.0"?>';
    return expectAnswers(
      {
        "feed.php": `${XML}<?php echo 1;`,
        "echo.php": `<? echo '${XML}';`,
        "mixed.php": `${XML}<?php include "part.php";`,
        "part.php": "<?$secret = 1 ?>",
        "off/.htaccess": "php_flag short_open_tag off",
        "off/feed.php": `${XML}<?= 1;`,
        "off/a.php": "<? $secret = 1 ?>",
        "off/b.php": '<?php include "../part.php";',
        "ini/.user.ini": "short_open_tag = Off",
        "ini/a.php": "<? $secret = 1 ?>",
      },
      {
        "/feed.php": `${XML}1`,
        "/echo.php": XML,
        "/mixed.php": 500,
        "/off/feed.php": `${XML}1`,
        "/off/a.php": 500,
        "/off/b.php": 500,
        "/ini/a.php": 500,
      },
    );
  });
});
