// The vector kernel, in AssemblyScript. It allocates nothing: src/index/vector/kernel.ts lays out its memory.
export { addScaled, dot, nearestCentroid, panelDistances, panelProducts, scorePlain, setCentroid } from './floats';
export { encodeProduct, scoreProduct } from './product';
export { aimScalar, encodeScalar, scoreScalar } from './scalar';
