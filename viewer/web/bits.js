// The bytes and bit codes of docs/file-format.md.

function check(condition) {
  if (!condition) throw new Error("the model is damaged");
}

/** Numbers too wide for a double are BigInts, here and below. */
const signed = (n) => (typeof n === "bigint" ? (n >> 1n) ^ -(n & 1n) : n % 2 ? -(n + 1) / 2 : n / 2);
/** Wraps around at 64 bits. */
const wideSum = (a, b) =>
  typeof a === "number" && typeof b === "number" && Math.abs(a) < 2 ** 52 ? a + b : BigInt.asIntN(64, BigInt(a) + BigInt(b));

const scratch = new DataView(new ArrayBuffer(8));
const asFloat32 = (bits) => (scratch.setUint32(0, Number(bits)), scratch.getFloat32(0));
const asFloat64 = (bits) => (scratch.setBigUint64(0, BigInt(bits)), scratch.getFloat64(0));

class Bytes {
  at = 0;

  constructor(data) {
    this.data = data;
    this.view = new DataView(data.buffer, data.byteOffset, data.length);
  }

  get left() { return this.data.length - this.at; }
  /** Returns where the skipped bytes start. */
  skip(count) {
    check(count <= this.left);
    return (this.at += count) - count;
  }
  take(count) { return this.data.subarray(this.skip(count), this.at); }
  byte() { return this.data[this.skip(1)]; }
  u16() { return this.view.getUint16(this.skip(2), true); }
  u64() { return Number(this.view.getBigUint64(this.skip(8), true)); }
  f64() { return this.view.getFloat64(this.skip(8), true); }
  point() { return [this.f64(), this.f64(), this.f64()]; }
  text(count) { return new TextDecoder().decode(this.take(count)); }
  varint() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }
}

class Bits {
  at = 0;

  constructor(data) {
    this.data = new Uint8Array(data.length + 4);
    this.data.set(data);
    this.view = new DataView(this.data.buffer);
    this.end = 8 * data.length;
  }

  /** At least 25 bits. */
  peek() { return this.view.getUint32(this.at >>> 3, true) >>> (this.at & 7); }
  /** At most 24 bits. */
  short(count) {
    const value = this.peek() & ((1 << count) - 1);
    check((this.at += count) <= this.end);
    return value;
  }
  take(count) {
    if (count <= 24) return this.short(count);
    const low = this.short(24);
    return count <= 51 ? low + 2 ** 24 * this.take(count - 24) : BigInt(low) | (BigInt(this.take(count - 24)) << 24n);
  }
  /** A count of things that each take at least a bit, which bounds their memory. */
  count(series = new Series(this, 0)) {
    const count = series.next();
    check(count <= this.end - this.at);
    return count;
  }
}

/** Numbers whose widths are stored as their differences from a running mean. */
class Series {
  constructor(bits, width) {
    this.bits = bits;
    this.state = 4 * width;
  }

  next() {
    const bits = this.bits;
    let zeros = 0;
    for (; (bits.peek() & 0xffff) === 0; zeros += 16) bits.short(16);
    const more = 31 - Math.clz32(bits.peek() & -bits.peek());
    const expected = this.state >> 2;
    const width = bits.short(more + 2) >> (more + 1) ? expected - zeros - more - 1 : expected + zeros + more;
    check(width >= 0 && width <= 64);
    this.state += width - expected;
    if (width <= 25) return width === 0 ? 0 : (1 << (width - 1)) | bits.short(width - 1);
    return width <= 52 ? 2 ** (width - 1) + bits.take(width - 1) : (1n << BigInt(width - 1)) | BigInt(bits.take(width - 1));
  }
}
