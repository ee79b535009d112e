// Follows a running job without moving the reader's focus, and reloads the page once it has finished.

const SELECTOR = "[data-job-progress]";
const PAUSE_MS = 1000;

async function follow() {
  try {
    const response = await fetch(location.href);
    if (response.ok) {
      const fresh = new DOMParser()
        .parseFromString(await response.text(), "text/html")
        .querySelector(SELECTOR);
      if (!fresh) return location.reload();
      document.querySelector(SELECTOR).replaceChildren(...fresh.childNodes);
    }
  } catch {
    // The server may be restarting; the job goes on.
  }
  setTimeout(follow, PAUSE_MS);
}

setTimeout(follow, PAUSE_MS);
