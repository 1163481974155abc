import { type Command, integerOf } from '../../device/index.js';
import { command } from '../firmware.js';
import type { MeshNetwork } from './network.js';
import type { MeshState } from './state.js';
import { bytesOf, check, Errno, modelOf, wordOf } from './values.js';

const NAMES = ['send', 'send-vnd', 'send-rsp', 'send-vnd-rsp', 'publish', 'publish-vnd'];

/** A command's name says which arguments it has. */
export function messageCommand(state: MeshState, network: MeshNetwork): Command {
  const subcommands = NAMES.map((name) => {
    const [isSent, isVendor, isAnswered] = ['send', 'vnd', 'rsp'].map((part) => name.includes(part));
    const usage = [
      '<element> <model>',
      isVendor && '<company>',
      isSent && '<addr>',
      '<opcode>',
      isAnswered && '<opcode_rsp>',
      '[payload] [msg_id]',
    ];
    const help = `${isSent ? 'Send' : 'Publish'} from a ${isVendor ? 'vendor' : 'generic'} model${isAnswered ? ', and wait for the answer' : ''}.`;
    return command(name, usage.filter(Boolean).join(' '), help, ({ args }) => {
      const rest = [...args];
      const element = integerOf(rest.shift(), 'The element', 255);
      const id = modelOf(rest.shift(), isVendor ? rest.shift() : undefined);
      const from = state.stored.local.elements[element]?.find((model) => model.id === id);
      check(from, `The controller has no model ${id} in element ${element}.`, Errno.noEntry);
      check(from.keys.length > 0, `The model ${id} is bound to no application key.`);
      const to = isSent ? wordOf(rest.shift(), 'The address') : from.publication?.address;
      check(to, isSent ? 'The address 0 is unassigned.' : `The model ${id} has no address to publish to.`);
      const opcode = wordOf(rest.shift(), 'The opcode');
      const expects = isAnswered ? wordOf(rest.shift(), 'The opcode') : undefined;
      const [payload = '', messageId = '0'] = rest;
      network.send({
        from,
        to,
        opcode,
        expects,
        payload: bytesOf(payload, 'The payload'),
        id: integerOf(messageId, 'The id'),
      });
    });
  });
  return { name: 'msg', help: 'Model messages.', subcommands };
}
