// Follows a model that the program serves. The browser holds only the cells for its present view.

/** Asks for a little at first, so that there is a picture at once, and for more while nothing changes. */
async function followServer(showStatus, showCells) {
  const fetched = async (route) => {
    const reply = await fetch(route);
    if (!reply.ok) throw new Error(reply.statusText);
    return reply;
  };
  const pause = () => new Promise((resolve) => setTimeout(resolve, 80));
  const viewNow = () => {
    const {rows, shift, lens, explode} = camera();
    return [...rows.flat(), ...shift, ...lens, explode, isAtLastLevel() ? 1e9 : element("level").value].join();
  };
  let [status, shownView, shownChunks, share, lastSeen] = [{}, "", 0, 0, viewNow()];
  for (;; await pause()) {
    if (!status.is_done) showStatus((status = await (await fetched("status")).json()));
    const view = viewNow();
    const isMoving = view !== lastSeen;
    lastSeen = view;
    const isCurrent = view === shownView && status.chunks === shownChunks;
    if (status.chunks === 0 || isMoving || (isCurrent && share === 1)) continue;
    share = isCurrent || (share === 1 && status.is_done) ? 1 : Math.min(share + 0.15, 0.3);
    const data = await (await fetched(`cells?${view},${share}`)).arrayBuffer();
    [shownView, shownChunks] = [view, status.chunks];
    const fuzzyInView = new DataView(data).getUint32(data.byteLength - 4, true);
    showCells(unpackCells(data.slice(0, -4)), fuzzyInView, status.is_done && share === 1);
  }
}
