// The files that the user has given, and what the service found in them.

import { inBase64, post, Problem } from "./service.js";

const SHAPES = { POLYGONS: /Polygon|Surface/, LINES: /Line|Curve/, SHAPES: /Polygon|Surface|Line|Curve/ };

export class Files {
  #files = [];
  #count = 0;

  constructor(maxBytes) {
    this.maxBytes = maxBytes;
  }

  async open(file, encoding) {
    if ((file.size * 4) / 3 > this.maxBytes) {
      const most = ((this.maxBytes * 0.75) / 1e6).toLocaleString("en");
      throw new Problem(`${file.name} is over the limit of ${most} MB. Zip it, or send a part.`);
    }
    const upload = { value: await inBase64(file), encoding: "base64", name: file.name };
    const found = await post("page/inspect", { inputs: { input: upload, encoding } });
    const opened = { name: file.name, upload };
    opened.layers = found.layers.map((layer) => ({ ...layer, file: opened, key: `${this.#count++}` }));
    this.#files = [...this.#files.filter((other) => other.name !== file.name), opened];
    return opened;
  }

  /** Forget every other file, so that an earlier study's layers are not offered. */
  keepOnly(file) {
    this.#files = [file];
  }

  /** Return the layers whose geometry suits an option of this kind. */
  layers(kind) {
    const fits = ({ geometry, located }) =>
      !SHAPES[kind] ||
      (located && (SHAPES[kind].test(geometry) || /^(Unknown|Geometry|$)/.test(geometry)));
    return this.#files.flatMap((file) => file.layers).filter(fits);
  }
}

/** Return the request's inputs for these layers, by name. A file that several share is sent once. */
export function asInputs(layers) {
  const sentAs = new Map();
  const inputs = {};
  for (const [name, { file, name: layer }] of Object.entries(layers)) {
    const upload = sentAs.has(file) ? { value: { sameAs: sentAs.get(file) } } : file.upload;
    if (!sentAs.has(file)) sentAs.set(file, name);
    inputs[name] = file.layers.length > 1 ? { ...upload, layer } : upload;
  }
  return inputs;
}
