/// <reference types="node" preserve="true" />
export { DiskStorage } from './disk-storage.js';
export { FileDisk } from './file-disk.js';
export { httpSender } from './http.js';
export type { Backend, ListeningBackend, ListenOptions } from './listening.js';
export { connectMqtt, type MqttOptions, type MqttShellOptions, mqttSender, serveMqtt } from './mqtt.js';
export { catchCrashes, keepRetained } from './process.js';
export { type RemoteShellOptions, serveRemote } from './remote.js';
export { type SerialOptions, serveSerial } from './serial.js';
export { type SmpOptions, type SmpUdpOptions, serveSmpSerial, serveSmpUdp, smpResponder } from './smp.js';
export { serveTcp, serveTelnet } from './sockets.js';
export { runScriptFile, type StdioOptions, serveStdio } from './stdio.js';
export { serveWebSocket, type WebSocketOptions } from './websocket.js';
