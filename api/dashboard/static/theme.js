/** Light or dark: as the system has it, unless the user has chosen the other. */

const CHOICE = "ranged.theme";
const systemDark = matchMedia("(prefers-color-scheme: dark)");

function systemTheme() {
  return systemDark.matches ? "dark" : "light";
}

export function currentTheme() {
  const chosen = document.documentElement.dataset.theme;
  return chosen === "light" || chosen === "dark" ? chosen : systemTheme();
}

/**
 * @param {HTMLElement} toggle
 * @param {() => void} changed
 */
export function watchTheme(toggle, changed) {
  const { dataset } = document.documentElement;
  systemDark.addEventListener("change", changed);
  toggle.addEventListener("click", () => {
    const other = currentTheme() === "dark" ? "light" : "dark";
    dataset.theme = other === systemTheme() ? "" : other;
    changed();
  });
  try {
    dataset.theme = localStorage.getItem(CHOICE) ?? "";
    toggle.addEventListener("click", () => localStorage.setItem(CHOICE, dataset.theme ?? ""));
  } catch {
    // The browser forbids storage: a choice lasts until a reload.
  }
}
