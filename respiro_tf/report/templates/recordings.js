const players = new Map();
for (const excerpt of document.querySelectorAll(".excerpt")) {
  const audio = excerpt.querySelector("audio"), playhead = excerpt.querySelector(".playhead");
  const from = Number(excerpt.dataset.from), seconds = Number(excerpt.dataset.seconds);
  let begin = 0, stop = Infinity;
  const show = () => {
    playhead.style.left = `${100 * audio.currentTime / seconds}%`;
    if (audio.currentTime < stop) return;
    audio.pause();
    stop = Infinity;
  };
  const follow = () => {
    show();
    if (!audio.paused) requestAnimationFrame(follow);
  };
  audio.addEventListener("play", follow);
  audio.addEventListener("timeupdate", show);  // A hidden tab gets no animation frames.
  audio.addEventListener("seeking", () => {
    if (Math.abs(audio.currentTime - begin) > 0.05) stop = Infinity;  // The listener has moved on.
  });
  players.set(excerpt, (start, end) => {
    audio.currentTime = begin = Math.max(start - from, 0);
    stop = end - from;
    audio.play().catch(() => {});  // A browser may forbid playing; the seek still holds.
  });
  excerpt.querySelector(".stage").addEventListener("click", ({target, currentTarget, clientX}) => {
    const box = currentTarget.getBoundingClientRect();
    if (!target.closest("[data-start]")) players.get(excerpt)(from + seconds * (clientX - box.left) / box.width, Infinity);
  });
}
document.addEventListener("click", ({target}) => {
  const {start, end, excerpt: id} = target.closest("[data-start]")?.dataset ?? {};
  if (!start) return;
  const excerpt = id ? document.getElementById(id) : target.closest(".excerpt");
  if (id) excerpt.scrollIntoView();
  players.get(excerpt)(Number(start), Number(end));
});
