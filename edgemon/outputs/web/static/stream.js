// Follows /api/stream for ever. Each connection starts with the whole story so far.

export const SILENT_AFTER_S = 5;
const RETRY_MS = 1000;
// The server thins old points and the page does not, so it starts again now and then.
const RECORDS_A_CONNECTION = 50_000;

export const wallS = () => performance.now() / 1000;

/** `onFailure` is given the server's reason, or "" if there is no server. */
export async function follow(onRecord, onFailure) {
  for (;;) {
    await visible();
    try {
      await followOnce(onRecord);
    } catch (error) {
      onFailure(error instanceof Refusal ? error.message : "");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** Returns the server's proviso, or "". */
export async function post(path, body) {
  let response;
  try {
    response = await fetch(path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(8000),
    });
  } catch {
    throw new Refusal("edgemon did not answer");
  }
  const text = (await response.text()).trim();
  if (!response.ok) throw new Refusal(text);
  return text;
}

class Refusal extends Error {}

// A browser allows six connections to a host, so hidden tabs give theirs up.
function visible() {
  return new Promise((resolve) => {
    if (!document.hidden) resolve();
    else document.addEventListener("visibilitychange", resolve, { once: true });
  });
}

async function followOnce(onRecord) {
  const connection = new AbortController();
  const { signal } = connection;
  let heardS = wallS();
  const watch = setInterval(() => {
    if (wallS() - heardS > SILENT_AFTER_S + 2) connection.abort();
  }, 500);
  document.addEventListener("visibilitychange", () => connection.abort(), { signal });
  try {
    const response = await fetch("/api/stream", { signal });
    if (response.status === 401) location.reload();
    if (!response.ok) throw new Refusal((await response.text()).trim());
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let count = 0; count < RECORDS_A_CONNECTION;) {
      const { value, done } = await reader.read();
      if (done) throw new Error("the stream ended");
      heardS = wallS();
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      count += lines.length;
      for (const line of lines) onRecord(JSON.parse(line));
    }
  } finally {
    clearInterval(watch);
    connection.abort();
  }
}
