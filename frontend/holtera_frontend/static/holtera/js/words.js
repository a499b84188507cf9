/** Messages and numbers in the page's language. The server puts the catalogue in the page. */

const language = document.documentElement.lang || "en";
/** For `Intl`. English is British. */
export const locale = language === "en" ? "en-GB" : language;

/** @type {Record<string, string[]>} */
const catalogue = JSON.parse(document.getElementById("catalogue")?.textContent ?? "{}");
const plurals = new Intl.PluralRules(locale);
/** A catalogue has its forms in this order. */
const FORMS = /** @type {const} */ (["zero", "one", "two", "few", "many", "other"]).filter((form) =>
  plurals.resolvedOptions().pluralCategories.includes(form),
);

/** @typedef {Record<string, string | number>} Values */

/**
 * @param {number} value
 * @param {number} [decimals] Without this, as many as it has, up to three.
 */
export function figure(value, decimals) {
  return value.toLocaleString(locale, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/**
 * For an axis or a measurement, where thousands are not set apart.
 * @param {number} value
 */
export function bareFigure(value) {
  return value.toLocaleString(locale, { useGrouping: false });
}

/**
 * @param {string} text
 * @param {Values} values
 */
function filled(text, values) {
  return text.replace(/\{(\w+)\}/g, (_, name) => {
    const value = values[name];
    return typeof value === "number" ? figure(value) : value;
  });
}

/**
 * A whole sentence or label, with named values in braces.
 * @param {string} message
 * @param {Values} [values]
 */
export function say(message, values = {}) {
  return filled(catalogue[message]?.[0] ?? message, values);
}

/**
 * For a word that is translated differently in different places.
 * @param {string} context
 * @param {string} message
 * @param {Values} [values]
 */
export function sayIn(context, message, values = {}) {
  return filled(catalogue[`${context}\x04${message}`]?.[0] ?? message, values);
}

/**
 * @param {string} singular
 * @param {string} plural
 * @param {number} n
 * @param {Values} [values]
 */
export function sayN(singular, plural, n, values = {}) {
  const form = catalogue[singular]?.[FORMS.indexOf(plurals.select(n))];
  return filled(form ?? (n === 1 ? singular : plural), { ...values, n });
}
