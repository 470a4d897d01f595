// Requests of the clinician's page. A failure becomes an Error whose message can be shown.

const GONE_MS = 30000;

export async function ask(path, posted) {
  const options = posted && { method: "POST", body: JSON.stringify(posted), headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, { signal: AbortSignal.timeout(GONE_MS), ...options }).catch(() => {
    throw new Error("Screener is not answering. If it has stopped, type “screener serve --ward” again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const askFor = async (path, query = {}) => (await ask(`${path}?${new URLSearchParams(query)}`)).json();
