// Under a cache policy, no term that holds a collection or a procedure is in 𝒯.

import {
  CACHE,
  cachedThroughout,
  childHash as nodeChildHash,
  isListed as isSymbolListed,
  put as nodePut,
} from "./cache.js";
import { frozen, isCollection, isOpaque, reachable } from "./opaque.js";
import { at } from "./values.js";

export function isListed(t) {
  return isSymbolListed(t) && t.symbol?.name[0] !== "`" && !t.some(isOpaque);
}

export function childHash(i, child) {
  return nodeChildHash(i, isOpaque(child) ? 0 : child);
}

export function put(t, i, v) {
  if (isCollection(t)) return void t.setChild?.(i, v);
  if (isOpaque(v) !== isOpaque(at(t, i))) CACHE.epoch++; // Some ancestor may enter or leave 𝒯.
  nodePut(t, i, v);
}

export function thawed(t) {
  const twin = cachedThroughout(frozen(t));
  for (const u of reachable(twin)) if (isCollection(u)) u.changeEach(cachedThroughout);
  return twin;
}
