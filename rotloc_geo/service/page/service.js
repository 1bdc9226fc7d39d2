// Requests to the service. Addresses are relative, so the page works under a proxy's prefix.

import { byId } from "./dom.js";

/** An error, with the names of the inputs that can put it right. */
export class Problem extends Error {
  constructor(message, inputs = [], status = 0) {
    super(message);
    Object.assign(this, { inputs, status });
  }
}

export async function ask(path, { headers = {}, ...options } = {}) {
  const token = byId("token").value.trim();
  if (/[^!-~]/.test(token)) throw wrongToken(token);
  if (token) headers = { ...headers, Authorization: `Bearer ${token}` };
  let response;
  try {
    response = await fetch(path, { headers, ...options });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Problem("The service does not answer. Check that it is running, and try again.");
  }
  if (response.ok) return response;
  if (response.status === 401) throw wrongToken(token);
  const problem = await response.json().catch(() => ({}));
  const plain = `The request was refused with status ${response.status}. Tell whoever runs the service.`;
  throw new Problem(problem.detail ?? plain, problem.inputs, response.status);
}

export const askJson = async (path, options) => (await ask(path, options)).json();

/** Post a request in which a Blob stands for its base64. No string has to hold a whole file. */
export function post(path, request, { headers, signal } = {}) {
  const body = new Blob(pieces(request), { type: "application/json" });
  return askJson(path, { method: "POST", body, headers, signal });
}

export async function inBase64(file) {
  const step = 3 << 22; // a multiple of three, so that the pieces join up
  const parts = [];
  for (let start = 0; start < file.size; start += step) {
    const url = await asDataUrl(file.slice(start, start + step));
    parts.push(new Blob([url.slice(url.indexOf(",") + 1)]));
  }
  return new Blob(parts);
}

function asDataUrl(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(new Problem("That cannot be read. Choose a file, not a folder."));
    reader.readAsDataURL(blob);
  });
}

function pieces(value) {
  if (value instanceof Blob) return ['"', value, '"'];
  if (typeof value !== "object" || value === null) return [JSON.stringify(value ?? null)];
  const members = Object.entries(value).flatMap(([key, member], index) => [
    `${index ? "," : ""}${JSON.stringify(key)}:`,
    ...pieces(member),
  ]);
  return ["{", ...members, "}"];
}

function wrongToken(token) {
  const message = token ? "That is not the access token. Check it." : "Enter the access token first.";
  return new Problem(message, ["token"], 401);
}
