// Dark or light follows the system until the user chooses.
(() => {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");

  function remembered() {
    try {
      return localStorage.getItem("theme");
    } catch {
      return null; // storage can be switched off
    }
  }

  const apply = (theme) => (root.dataset.theme = theme);
  const followSystem = () => apply(remembered() || (system.matches ? "dark" : "light"));
  system.addEventListener("change", followSystem);
  followSystem();

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-theme-switch]")) return;
    apply(root.dataset.theme === "dark" ? "light" : "dark");
    try {
      localStorage.setItem("theme", root.dataset.theme);
    } catch {
      // It then lasts until the next reload.
    }
  });
})();
