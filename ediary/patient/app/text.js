// The app's own words, from Django's catalogue. An instrument's words come with the schedule.

let catalogue = { language: "en", messages: {} };

/** Translate `message`, and fill in its {placeholders}. */
export function _(message, values = {}) {
  return (catalogue.messages[message] || message).replace(/\{(\w+)\}/g, (_match, name) => values[name]);
}

/** The language for dates and numbers: the phone's own variety of the app's language, if it has one. */
export function locale() {
  const base = catalogue.language.split("-")[0];
  return navigator.languages.find((tag) => tag.split("-")[0] === base) ?? catalogue.language;
}

/** Use the first of `wanted` that the app has been translated into, and English failing that. */
export async function useLanguage(wanted) {
  const available = document.documentElement.dataset.languages.split(" ");
  const tags = wanted.flatMap((tag) => [tag.toLowerCase(), tag.split("-")[0]]);
  const language = tags.find((tag) => available.includes(tag)) ?? "en";
  if (language !== catalogue.language) {
    try {
      catalogue = await (await fetch(new URL(`text/${language}.json`, import.meta.url))).json();
    } catch {
      // The diary still works in the language that it has.
    }
  }
  document.querySelector("link[rel=manifest]").href = `manifest.webmanifest?language=${catalogue.language}`;
  document.documentElement.lang = catalogue.language;
  document.documentElement.dir = catalogue.direction ?? "ltr";
}

/** Digits of the scripts that phones' number pads type, as 0 to 9. */
export function plainDigits(text) {
  const zeros = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50, 0xff10];
  return text.replace(/\p{Nd}/gu, (digit) => {
    const point = digit.codePointAt(0);
    const zero = zeros.find((first) => point >= first && point <= first + 9);
    return zero ? point - zero : digit;
  });
}
