// Reads msgpack, as far as hullcap writes it. Maps have no prototype, since their keys may be users' names.

const utf8 = new TextDecoder();

export function unpack(buffer) {
  const view = new DataView(buffer);
  let at = 0;

  const advance = (bytes) => (at += bytes) - bytes;
  const number = (type, bytes) => Number(view[`get${type}`](advance(bytes)));
  const unsigned = (bytes) => number(bytes === 8 ? "BigUint64" : `Uint${8 * bytes}`, bytes);
  const signed = (bytes) => number(bytes === 8 ? "BigInt64" : `Int${8 * bytes}`, bytes);
  const binary = (length) => buffer.slice(advance(length), at);
  const text = (length) => utf8.decode(new Uint8Array(buffer, advance(length), length));
  const array = (length) => Array.from({ length }, value);

  function map(length) {
    const found = Object.create(null);
    while (length--) found[value()] = value();
    return found;
  }

  function value() {
    const tag = view.getUint8(at++);
    if (tag <= 0x7f) return tag;
    if (tag <= 0x8f) return map(tag - 0x80);
    if (tag <= 0x9f) return array(tag - 0x90);
    if (tag <= 0xbf) return text(tag - 0xa0);
    if (tag >= 0xe0) return tag - 0x100;
    if (tag === 0xc0) return null;
    if (tag === 0xc2 || tag === 0xc3) return tag === 0xc3;
    if (tag >= 0xc4 && tag <= 0xc6) return binary(unsigned(1 << (tag - 0xc4)));
    if (tag === 0xca) return number("Float32", 4);
    if (tag === 0xcb) return view.getFloat64(advance(8));
    if (tag >= 0xcc && tag <= 0xcf) return unsigned(1 << (tag - 0xcc));
    if (tag >= 0xd0 && tag <= 0xd3) return signed(1 << (tag - 0xd0));
    if (tag >= 0xd9 && tag <= 0xdb) return text(unsigned(1 << (tag - 0xd9)));
    if (tag === 0xdc || tag === 0xdd) return array(unsigned(2 << (tag - 0xdc)));
    if (tag === 0xde || tag === 0xdf) return map(unsigned(2 << (tag - 0xde)));
    throw new Error(`msgpack's type ${tag} is not one that hullcap writes`);
  }

  return value();
}
