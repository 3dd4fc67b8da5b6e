// A real OpenID Connect provider on loopback, with invented accounts. Arguments: its port, and the client's redirect address.
import Provider from "oidc-provider";

const [port, callback] = process.argv.slice(2);
const accounts = {
  pia: { name: "Pia Roth", groups: ["planners"] },
  ann: { name: "Pia Roth", groups: ["fitters", "sales"] },
  eve: { name: "<b>Eve</b>", groups: ["canteen"] },
};

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "rebaseline", client_secret: "a-secret-of-the-client", redirect_uris: [callback] }],
  pkce: { required: () => true },
  claims: { openid: ["sub"], profile: ["name", "preferred_username", "groups"], email: ["email"] },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, preferred_username: id, ...accounts[id] }) }),
});
// Its own pages would fetch a font from the internet.
provider.use(async (context, next) => {
  await next();
  if (typeof context.body === "string") context.body = context.body.replace(/@import url\([^)]*\);/g, "");
});
provider.listen(Number(port), "127.0.0.1");
