// Measures the time from an edit to its sound, on the virtual board.
//
// The page makes an edit and presses a key at once. The first time is until the board's sound has
// come back to the driver, and the second until the page, which redraws first, shows its level.

import { launchBrowser, pass, Rig, voices } from "./rig.js";

const TRIES = 20;

/** @returns {Promise<{ heard: number, shown: number }>} */
function editAndPlay() {
  const [level, link] = ["level", "link"].map((id) => document.getElementById(id));
  const bar = document.querySelector(".column:not(.silent) .bar");
  const silent = level?.textContent;
  /**
   * Each reading since the note came: when the driver took it, by the board's clock, and when the
   * page showed it. The least difference sets one clock by the other, a little late.
   * @type {{ taken: number, shown: number }[]}
   */
  const readings = [];
  return new Promise((resolve) => {
    const start = performance.now();
    const observer = new MutationObserver(() => {
      if (readings.length === 0 && level?.textContent === silent) return;
      const taken = 1000 * Number(link?.dataset.seconds);
      readings.push({ taken, shown: performance.now() - start });
      const [first] = readings;
      if (!first || readings.length < 8) return;
      observer.disconnect();
      dispatchEvent(new KeyboardEvent("keyup", { code: "KeyH" }));
      const offset = Math.min(...readings.map(({ taken, shown }) => shown - taken));
      resolve({ heard: first.taken + offset, shown: first.shown });
    });
    if (link) observer.observe(link, { attributeFilter: ["data-seconds"] });
    bar?.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowUp" }));
    dispatchEvent(new KeyboardEvent("keydown", { code: "KeyH" }));
  });
}

/** @param {number[]} times */
function spread(times) {
  const sorted = times.map(Math.round).sort((one, other) => one - other);
  return `least ${sorted[0]}, median ${sorted[TRIES / 2]}, most ${sorted.at(-1)} ms`;
}

const browser = await launchBrowser();
for (const words of [[], ["piano"], ["drums"]]) {
  const rig = new Rig(browser);
  try {
    await rig.plugInBoard();
    const page = await rig.edit(...words);
    const times = [];
    while (times.length < TRIES) {
      await voices(page, 0);
      await pass(page, 0.1);
      times.push(await page.evaluate(editAndPlay));
    }
    console.log(words[0] ?? "a new sound");
    console.log(`  heard: ${spread(times.map(({ heard }) => heard))}`);
    console.log(`  shown: ${spread(times.map(({ shown }) => shown))}`);
  } finally {
    await rig.clearAway();
  }
}
await browser.close();
