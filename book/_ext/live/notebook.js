// Two additions to JupyterLite's notebook: a notice while Python loads, and links into the book.

const notice = document.createElement("div");
notice.id = "python-is-loading";
notice.role = "status";
notice.textContent = "Loading Python… The first start can take a minute. You can read and type meanwhile.";
notice.style.cssText = `position: fixed; inset: auto 0 0; z-index: 2000; padding: 0.7em;
  background: #0b4f79; color: white; font: 15px sans-serif; text-align: center`;
document.body.append(notice);

const waiting = setInterval(() => {
  const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
  if (kernel) {
    clearInterval(waiting);
    kernel.info.then(() => notice.remove());
  }
}, 200);

// A link to a chapter names its source file, which is not here. Open its page on the site instead.
document.addEventListener(
  "click",
  (event) => {
    const link = event.target.closest('.jp-RenderedMarkdown a[href*="/live/files/"]');
    if (!link || link.dataset.commandlinkerArgs) return; // the second kind is a notebook that is here
    const page = link.pathname.replace("/live/files/", "/book/").replace(/\.(ipynb|md)$/, ".html");
    const section = decodeURIComponent(link.hash).toLowerCase().replace(/[^\w#-]/g, "");
    event.preventDefault();
    window.open(page + section);
  },
  { capture: true },
);
