// Measures the time from an edit to its sound, on the virtual board.
//
// The page makes an edit and presses a key at once. The clock stops when the board's sound has come
// back and the page's level meter has moved, so the figure includes the way back.

import { launchBrowser, pass, Rig, voices } from "./rig.js";

const TRIES = 20;

/** @returns {Promise<number>} */
function editAndPlay() {
  const meter = document.getElementById("level");
  const bar = document.querySelector(".column:not(.silent) .bar");
  return new Promise((resolve) => {
    const start = performance.now();
    const observer = new MutationObserver(() => {
      observer.disconnect();
      resolve(performance.now() - start);
      dispatchEvent(new KeyboardEvent("keyup", { code: "KeyH" }));
    });
    if (meter) observer.observe(meter, { childList: true });
    bar?.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowUp" }));
    dispatchEvent(new KeyboardEvent("keydown", { code: "KeyH" }));
  });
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
      times.push(Math.round(await page.evaluate(editAndPlay)));
    }
    times.sort((one, other) => one - other);
    const figures = `least ${times[0]}, median ${times[TRIES / 2]}, most ${times.at(-1)} ms`;
    console.log(`${words[0] ?? "a new sound"}: ${figures}`);
  } finally {
    await rig.clearAway();
  }
}
await browser.close();
