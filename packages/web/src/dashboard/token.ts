// The master's token, kept for as long as the tab is open.
const KEY = 'pfkmeans.token';

/** The event on `window` that says that the master wants a token other than ours. */
export const TOKEN_REFUSED = 'pfk-token-refused';

export const savedToken = () => sessionStorage.getItem(KEY);
export const saveToken = (token: string) => sessionStorage.setItem(KEY, token);

export function refuseToken(): void {
  sessionStorage.removeItem(KEY);
  dispatchEvent(new Event(TOKEN_REFUSED));
}
