declare module "*/reload-client.js" {
  const source: string;
  export default source;
}
