import { startEngines } from './engines.js';

export default async function setup({ provide }) {
  const { servers, stop } = await startEngines();
  provide('servers', servers);
  return stop;
}
