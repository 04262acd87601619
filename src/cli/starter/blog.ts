// Imported as text, so that the compiled binary holds them.
import htaccess from "./blog/.htaccess" with { type: "text" };
import details from "./blog/_includes/details.html" with { type: "text" };
import site from "./blog/_Kernel/data/site.yaml" with { type: "text" };
import pageLayout from "./blog/_layout.html" with { type: "text" };
import frame from "./blog/_layouts/frame.html" with { type: "text" };
import listLayout from "./blog/_layouts/list.html" with { type: "text" };
import notFound from "./blog/404.md" with { type: "text" };
import about from "./blog/about.md" with { type: "text" };
import server from "./blog/htbake.conf" with { type: "text" };
import home from "./blog/index.md" with { type: "text" };
import postLayout from "./blog/posts/_layout.html" with { type: "text" };
import makeItYours from "./blog/posts/make-it-yours.md" with { type: "text" };
import markdown from "./blog/posts/markdown.md" with { type: "text" };
import publishing from "./blog/posts/publishing.md" with { type: "text" };
import unfinished from "./blog/posts/unfinished.md" with { type: "text" };
import welcome from "./blog/posts/welcome.md" with { type: "text" };
import style from "./blog/style.css" with { type: "text" };
import tags from "./blog/tags.md" with { type: "text" };

/** By path. */
export const BLOG_STARTER: Record<string, string> = {
  ".htaccess": htaccess,
  "htbake.conf": server,
  "_Kernel/data/site.yaml": site,
  "index.md": home,
  "tags.md": tags,
  "about.md": about,
  "404.md": notFound,
  "posts/welcome.md": welcome,
  "posts/markdown.md": markdown,
  "posts/make-it-yours.md": makeItYours,
  "posts/publishing.md": publishing,
  "posts/unfinished.md": unfinished,
  "posts/_layout.html": postLayout,
  "_layout.html": pageLayout,
  "_layouts/frame.html": frame,
  "_layouts/list.html": listLayout,
  "_includes/details.html": details,
  "style.css": style,
};
