// A .bsp that arrives: from the page itself, by range requests, by a plain download, or from a program that is still
// writing it. It keeps a small entry for each chunk, and a bounded amount of their bytes. Checksums are not checked.

const FRAME_BYTES = 32;
const MOST_CACHED_BYTES = 48 << 20;
/** The first request. It has the previews and the coarse cells. */
const START_BYTES = 256 << 10;

/** Lets the browser draw and answer the pointer. */
const pause = (milliseconds = 0) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function joined(a, b) {
  if (a.length === 0) return b;
  const both = new Uint8Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
}

class Model {
  header = null;
  preview = null;
  parts = null;
  /** For each TREE chunk: where it is, the number of its first FUZZY leaf, and the boxes of the triangles that it owns. */
  chunks = [];
  /** For each FUZZY leaf, 1 more than the index of the chunk that replaces it, or 0. */
  chunkOfLeaf = new Uint32Array(1024);
  leaves = 1;
  replacedLeaves = 0;
  ownedTriangles = 0;
  /** True once no more chunks will become known. */
  hasEnded = false;
  /** Set if chunks that are not in the cache can be fetched. */
  address = null;
  /** Payloads by chunk, the least recently used first. */
  cache = new Map();
  cachedBytes = 0;

  /** `onChange` is called after each piece that arrives. */
  constructor(onChange) {
    this.onChange = onChange;
    this.unread = new Uint8Array(0);
    this.received = 0;
    this.toSkip = 0;
  }

  /** Whether its own triangles are its whole surface. */
  get isWhole() {
    return this.hasEnded && this.leaves === this.replacedLeaves && this.ownedTriangles === this.header?.triangles && this.header.fill === 0;
  }

  /** Takes the next bytes of the file. */
  feed(bytes) {
    this.received += bytes.length;
    const skipped = Math.min(this.toSkip, bytes.length);
    this.toSkip -= skipped;
    let rest = joined(this.unread, bytes.subarray(skipped));
    if (this.received === rest.length && rest.length >= 12) {
      if (new Bytes(rest).text(9).slice(1) !== "EBSP\r\n\x1a\x02") throw new Error("it is no .bsp of format version 2");
      rest = rest.subarray(12);
    }
    while (rest.length >= FRAME_BYTES && rest.length < this.received) {
      const {kind, size} = this.frameOf(rest);
      if (kind === "MESH") this.toSkip = Math.max(size - rest.length, 0);
      else if (size > rest.length) break;
      else this.take(kind, this.received - rest.length, rest.subarray(FRAME_BYTES, size));
      rest = rest.subarray(size);
    }
    this.unread = rest;
    this.onChange();
  }

  frameOf(bytes) {
    const frame = new Bytes(bytes);
    const kind = frame.text(4);
    frame.skip(4);
    return {kind, size: FRAME_BYTES + frame.u64()};
  }

  take(kind, offset, payload) {
    const data = new Bytes(payload);
    if (kind === "HEAD" || kind === "MEND") this.header = readHeader(data);
    if (kind === "PREV") this.preview = readPreview(data);
    if (kind === "PART") this.parts = readParts(data);
    if (kind === "DONE") this.hasEnded = true;
    if (kind === "TREE") this.keep(this.enter(offset, data), payload);
  }

  /** `data` starts with a chunk's table. */
  enter(offset, data) {
    const chunk = {offset, firstLeaf: this.leaves, size: FRAME_BYTES, triangles: 0, boxes: []};
    this.chunks.push(chunk);
    for (const row of readTable(data)) {
      check(row.fuzzy <= 4 * row.bytes);
      for (const target of row.targets) this.chunkOfLeaf[target] = this.chunks.length;
      this.leaves += row.fuzzy;
      this.replacedLeaves += row.roots;
      if (this.leaves > this.chunkOfLeaf.length) {
        const longer = new Uint32Array(2 * this.leaves);
        longer.set(this.chunkOfLeaf);
        this.chunkOfLeaf = longer;
      }
      chunk.size += row.bytes;
      chunk.triangles += row.triangles;
      if (row.triangles) chunk.boxes.push({box: row.box, triangles: row.triangles});
    }
    chunk.size += data.at;
    this.ownedTriangles += chunk.triangles;
    return chunk;
  }

  keep(chunk, payload) {
    if (!this.cache.delete(chunk)) this.cachedBytes += payload.length;
    this.cache.set(chunk, payload);
    for (const [oldest, bytes] of this.cache) {
      if (!this.address || this.cachedBytes <= MOST_CACHED_BYTES) break;
      this.cache.delete(oldest);
      this.cachedBytes -= bytes.length;
    }
  }

  /** A server may send less than it was asked for. */
  async range(first, end) {
    let bytes = new Uint8Array(0);
    while (first + bytes.length < end) {
      const reply = await fetch(this.address, {headers: {Range: `bytes=${first + bytes.length}-${end - 1}`}});
      if (reply.status !== 206) throw new Error(`a range of ${this.address} could not be fetched`);
      const more = new Uint8Array(await reply.arrayBuffer());
      check(more.length > 0);
      bytes = joined(bytes, more);
    }
    return bytes;
  }

  /** Brings chunks into the cache. Neighbours in the file share a request. */
  async fetchChunks(chunks) {
    const groups = [];
    for (const chunk of chunks.filter((one) => !this.cache.has(one)).sort((a, b) => a.offset - b.offset)) {
      const last = groups.at(-1)?.at(-1);
      if (last && chunk.offset - last.offset - last.size < 4096) groups.at(-1).push(chunk);
      else groups.push([chunk]);
    }
    await Promise.all(groups.map(async (group) => {
      const start = group[0].offset;
      const bytes = await this.range(start, group.at(-1).offset + group.at(-1).size);
      for (const chunk of group) this.keep(chunk, bytes.slice(chunk.offset - start + FRAME_BYTES, chunk.offset - start + chunk.size));
    }));
  }

  /** The rows of a cached chunk's table, each with its graft's bytes and the number of its first FUZZY leaf. */
  graftsOf(chunk) {
    const data = new Bytes(this.cache.get(chunk));
    this.keep(chunk, data.data);
    let leaves = chunk.firstLeaf;
    return readTable(data).map((row) => ({...row, data: data.take(row.bytes), firstLeaf: (leaves += row.fuzzy) - row.fuzzy}));
  }

  /** Learns of the remaining chunks without fetching them. */
  async readIndex(size) {
    const tail = new Bytes(await this.range(size - FRAME_BYTES - 8, size));
    const length = tail.u64();
    check(tail.text(4) === "DONE" && length < size);
    const start = size - FRAME_BYTES - length;
    const data = new Bytes(await this.range(start, start + length));
    // What lies between the TREE chunks are the chunks of other kinds.
    const gaps = [];
    let known = this.received - this.unread.length + this.toSkip;
    for (let count = data.varint(), offset = 0; count > 0; --count) {
      offset += data.varint();
      data.varint();
      const table = new Bytes(data.take(data.varint()));
      if (offset < known) continue;
      if (offset > known) gaps.push([known, offset]);
      known = offset + this.enter(offset, table).size;
    }
    for (let [at, end] of [...gaps, [known, start - FRAME_BYTES]]) {
      while (at < end) {
        const {kind, size: chunkSize} = this.frameOf(await this.range(at, at + FRAME_BYTES));
        if (kind !== "MESH") this.take(kind, at, await this.range(at + FRAME_BYTES, at + chunkSize));
        at += chunkSize;
      }
    }
    this.end();
  }

  end() {
    this.hasEnded = true;
    this.onChange();
  }

  loadEmbedded(base64) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; ++i) bytes[i] = text.charCodeAt(i);
    this.feed(bytes);
    this.end();
  }

  /** A host that serves no ranges sends the whole file, of which as much is read as fits the cache. */
  async loadFromHost(address) {
    const reply = await fetch(address, {headers: {Range: `bytes=0-${START_BYTES - 1}`}});
    if (!reply.ok) throw new Error(`${address} could not be fetched`);
    const reader = reply.body.getReader();
    for (let piece; this.cachedBytes < MOST_CACHED_BYTES && !(piece = await reader.read()).done;) this.feed(piece.value);
    await reader.cancel();
    if (reply.status !== 206 || this.hasEnded) return this.end();
    this.address = address;
    await this.readIndex(+reply.headers.get("Content-Range").split("/")[1]);
  }

  /** Reads on while the file grows, and turns to its index once that is there. Returns the last status. */
  async loadLive(onStatus) {
    this.address = "model.bsp";
    for (;; await pause(60)) {
      const status = await (await fetch("status")).json();
      onStatus(status);
      const end = Math.min(status.bytes, status.is_done ? START_BYTES : MOST_CACHED_BYTES);
      while (this.received < end) this.feed(await this.range(this.received, Math.min(end, 32768 + 2 * this.received)));
      if (!status.is_done) continue;
      if (!this.hasEnded) await this.readIndex(status.bytes);
      return status;
    }
  }

  /** The viewer's own coordinates put the model's box in the unit ball. */
  get frame() {
    const {low, high} = this.header;
    return {centre: mean([low, high]), radius: Math.hypot(...subtract(high, low)) / 2};
  }
}
