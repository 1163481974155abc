import { serveTelnet } from 'fieldtrace/device/node';
import { Shell } from 'fieldtrace/device/shell';

const shell = new Shell({ prompt: 'app> ' }).add({
  name: 'rss',
  help: 'Show how much memory the program has.',
  run: ({ print }) => print('%.1f MB', process.memoryUsage().rss / 1e6),
});
const { port } = await serveTelnet(shell, { port: Number(process.env.PORT ?? 2323) });
console.log(`telnet 127.0.0.1 ${port}`);
