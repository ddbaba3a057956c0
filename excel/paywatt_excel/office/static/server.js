const NO_SERVER = "paywatt's server does not answer. In a terminal, run 'paywatt excel doctor'.";
const token = new URLSearchParams(location.search).get("token");
export async function ask(path, body) {
    const response = await fetch(`api/${path}`, {
        method: body ? "POST" : "GET",
        headers: { Authorization: `Bearer ${token}` },
        body: body && JSON.stringify(body),
    }).catch(() => {
        throw new Error(NO_SERVER);
    });
    if (!response.ok)
        throw new Error(await response.text());
    return response.json();
}
export function reasonOf(failure) {
    return failure instanceof Error ? failure.message : String(failure);
}
