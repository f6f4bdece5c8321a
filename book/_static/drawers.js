// On a phone each sidebar is a drawer. The theme leaves it open after a link within the page.
for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
  drawer.addEventListener("click", ({ target }) => {
    if (target.closest("a[href]")) drawer.close();
  });
}
