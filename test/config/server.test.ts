import { expect, test } from "bun:test";
import { expectAnswers, ofSeverity, pagesOf } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const CERTBOT = `<VirtualHost *:80>
  ServerName example.com
  ServerAlias www.example.com
  DocumentRoot /var/www/example/html
  RewriteEngine on
  RewriteCond %{SERVER_NAME} =example.com
  RewriteRule ^ https://%{SERVER_NAME}%{REQUEST_URI} [END,NE,R=permanent]
</VirtualHost>
<IfModule mod_ssl.c>
<VirtualHost *:443>
  ServerAdmin webmaster@example.com
  ServerName example.com
  DocumentRoot "/var/www/example/html/"
  ErrorLog \${APACHE_LOG_DIR}/error.log
  CustomLog \${APACHE_LOG_DIR}/access.log combined
  Protocols h2 http/1.1
  Alias /pictures /var/www/example/html/img
  <Directory /var/www/example/html>
    Options -Indexes +Includes
    AllowOverride All
    AddOutputFilter INCLUDES .html
    Require all granted
  </Directory>
  <Directory /var/www/example/html/private/>
    Require all denied
  </Directory>
  <FilesMatch "\\.(?:cgi|shtml|php)$">
    SSLOptions +StdEnvVars
  </FilesMatch>
  SSLCertificateFile /etc/letsencrypt/live/example.com/fullchain.pem
  Include /etc/letsencrypt/options-ssl-apache.conf
</VirtualHost>
</IfModule>`;

test("a virtual-host file works as --config, with its absolute paths and its name", async () => {
  await using site = makeSite({
    "../site.conf": CERTBOT,
    ".htaccess": "RewriteEngine On\nRewriteCond /var/www/example/html/img/a.png -f\nRewriteRule ^logo.png$ img/a.png",
    "index.html": '<!--#echo var="SERVER_NAME" --> <!--#echo var="HTTPS" -->',
    "img/a.png": "png",
    "private/a.txt": "",
  });
  const { origin, diagnostics } = JSON.parse(
    (await site.run(["build", "site", "--out", "out", "--config", "site.conf", "--json"])).stdout,
  );
  expect(origin).toBe("https://example.com");
  expect(pagesOf(site)).toEqual({
    "index.html": "example.com on",
    "img/a.png": "png",
    "logo.png": "png",
    "pictures/a.png": "png",
  });
  expect(diagnostics.map(({ severity, message }) => `${severity} ${message}`)).toEqual([
    expect.stringMatching(/^notice this <VirtualHost> is passed over/),
    expect.stringMatching(/^notice .*processes, logs and TLS/),
  ]);
});

test("of two sites in one file, the first is built unless --origin names the other", async () => {
  const host = (name) =>
    `<VirtualHost *:80>\nServerName ${name}.example\nServerAlias *.${name}.example\nDocumentRoot /srv/${name}\nDirectoryIndex ${name}.html\n</VirtualHost>`;
  await using site = makeSite({ "htbake.conf": `${host("one")}\n${host("two")}`, "one.html": "1", "two.html": "2" });
  expect((await site.build()).origin).toBe("http://one.example");
  expect(pagesOf(site)["index.html"]).toBe("1");
  await site.build({ origin: "http://www.two.example" });
  expect(pagesOf(site)["index.html"]).toBe("2");
});

test("a whole httpd.conf, which shuts everything and opens a parent of the root", () =>
  expectAnswers(
    {
      "htbake.conf": `ServerRoot "/etc/no-such-httpd"\nListen 80\nLoadModule dir_module modules/mod_dir.so\nUser apache
        <Directory />\nAllowOverride None\nRequire all denied\n</Directory>
        Define ROOT /srv/www\nDocumentRoot \${ROOT}/html\nIncludeOptional conf.d/*.conf
        <Directory "\${ROOT}">\nRequire all granted\n</Directory>
        <IfModule mime_module>\nTypesConfig /etc/no-such-httpd/mime.types\n</IfModule>`,
      "conf.d/a.conf": "DirectoryIndex a.txt",
      "a.txt": "a",
    },
    { "/": "a", "/conf.d/a.conf": 403 },
  ));

test.each(["/srv/www", "/srv/*", "/srv/www/html"])("a guard on <Directory %s> covers the root /srv/www/html", (path) =>
  expectAnswers(
    {
      "htbake.conf": `DocumentRoot /srv/www/html\n<Directory ${path}>\nRequire ip 192.0.2.1\n</Directory>`,
      "a.txt": "a",
    },
    { "/a.txt": 403 },
  ),
);

test("an Include of a folder copes with symlinks that lead back to it", () =>
  expectAnswers(
    {
      "htbake.conf": "Include ../conf",
      "../conf/a.conf": "DirectoryIndex a.txt",
      "../conf/b": { link: "." },
      "../conf/c": { link: "." },
      "a.txt": "a",
    },
    { "/": "a" },
  ));

test("htbake.conf is read only when there is no --config, and is never published", async () => {
  await using site = makeSite({
    "htbake.conf": "DirectoryIndex a.txt",
    "other.conf": "DirectoryIndex b.txt",
    "a.txt": "a",
    "b.txt": "b",
  });
  await site.build({ config: `${site.source}/other.conf` });
  expect(pagesOf(site)).toEqual({ "a.txt": "a", "b.txt": "b", "index.html": "b" });
  await site.build();
  expect(pagesOf(site)["index.html"]).toBe("a");
});

test("--directive lines stand in the root's <Directory>, under the .htaccess files", async () => {
  await using site = makeSite({
    "a.txt": "a",
    "b.txt": "b",
    "d/a.txt": "a",
    "d/b.txt": "b",
    "d/.htaccess": "DirectoryIndex b.txt",
  });
  await site.build({ directives: ["DirectoryIndex a.txt", "<Files b.txt>", "Header set X y", "</Files>"] });
  expect(pagesOf(site)).toMatchObject({ "index.html": "a", "d/index.html": "b" });
  const result = await site.build({ directives: ["Options +Indexes", "Optoins None"] });
  expect(ofSeverity(result, "error")).toMatchObject([{ file: "--directive", line: 2, hint: "did you mean Options?" }]);
});

test.each(["a b", 'q"uote', "[x]*", "${HOME}", "back\\slash"])("the root may be called %j", async (name) => {
  await using site = makeSite({
    [`${name}/.htaccess`]: "DirectoryIndex a.shtml",
    [`${name}/a.shtml`]: '<!--#include file="b.txt" -->',
    [`${name}/b.txt`]: "b",
  });
  await site.build({ source: `${site.source}/${name}` });
  expect(pagesOf(site)["index.html"]).toBe("b");
});
