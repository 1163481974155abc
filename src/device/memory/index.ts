export { AddressSpace, type RegionOptions, type ValueOf, type ValueType } from './address-space.js';
export { Heap, type HeapOptions } from './heap.js';
export { isError, MemoryFault, Status } from './status.js';
