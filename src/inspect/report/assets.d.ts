declare module "*/client.js" {
  const source: string;
  export default source;
}

declare module "*/page.css" {
  const source: string;
  export default source;
}
