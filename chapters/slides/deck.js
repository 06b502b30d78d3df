// Starts the slide show, and gives each slide the largest font size at which it fits.
(() => {
  const { Reveal, RevealNotes } = /** @type {any} */ (window);
  const contents = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(".content")]);

  /** @param {HTMLElement} content */
  function fitContent(content) {
    const overflows = () =>
      content.scrollHeight > content.clientHeight + 1 ||
      content.scrollWidth > content.clientWidth + 1;
    const image = /** @type {HTMLImageElement | null} */ (content.querySelector("figure > img"));
    if (image && image.naturalWidth > 1.8 * image.naturalHeight) {
      image.parentElement?.classList.add("wide");
    }
    const maxFontSize = content.querySelector(":scope > .slide-text:only-child") ? 38 : 32;
    for (let size = maxFontSize; size >= 18; size -= 1) {
      content.style.fontSize = `${size}px`;
      if (!overflows()) return;
    }
  }

  function toggleNotes() {
    Reveal.configure({ showNotes: !Reveal.getConfig().showNotes });
    Reveal.layout();
  }

  document.querySelector(".navigate-prev")?.addEventListener("click", () => Reveal.prev());
  document.querySelector(".navigate-next")?.addEventListener("click", () => Reveal.next());
  // After a click or a drag the keys change slides again, as a presenter's remote control needs.
  const blurControl = () => /** @type {HTMLElement | null} */ (document.activeElement)?.blur();
  let usesPointer = false;
  addEventListener("pointerdown", () => {
    usesPointer = true;
  });
  for (const type of ["pointerup", "click", "change"]) {
    addEventListener(type, ({ target }) => {
      const opensMenu = target instanceof HTMLSelectElement && type !== "change";
      if (usesPointer && !opensMenu) setTimeout(blurControl); // a label moves the focus later
    });
  }
  // Escape blurs a control. Page Up and Page Down blur it and change the slide.
  addEventListener(
    "keydown",
    (event) => {
      usesPointer = false;
      if (!document.activeElement?.closest(".slide") || !/^(Escape|Page)/.test(event.key)) return;
      event.preventDefault();
      event.stopPropagation();
      blurControl();
      if (event.key === "PageDown") Reveal.next();
      if (event.key === "PageUp") Reveal.prev();
    },
    { capture: true },
  );

  const initialized = Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    center: false,
    controls: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    viewDistance: contents.length, // a slide must be laid out to be measured
    mobileViewDistance: contents.length,
    scrollActivationWidth: null,
    pdfSeparateFragments: false,
    pdfMaxPagesPerSlide: 1,
    defaultTiming: 60, // turns on the pacing clock of the speaker's view
    plugins: [RevealNotes],
    keyboard: { 78: toggleNotes }, // N
  });
  const pdfReady = new Promise((resolve) => Reveal.on("pdf-ready", resolve));
  addEventListener("load", async () => {
    await initialized;
    if (Reveal.isPrintView()) await pdfReady;
    await /** @type {any} */ (window).MathJax.startup.promise;
    await document.fonts.ready;
    contents.forEach(fitContent);
    document.body.dataset.ready = "true";
  });
})();
