import { type Command, Option } from 'commander';
import { examples, listOption, parseCount, parseOrigin, parsePort, withClusterOptions } from '../../options.js';

export function declareServe(program: Command): void {
  withClusterOptions(program.command('serve'), false)
    .description('run the server and its dashboard')
    .option('--data <folder>', 'where to keep the data (default: ./fieldtrace-data; with --demo, a temporary folder)')
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <number>', 'the HTTP port; 0 picks a free one', parsePort, 4000)
    .option(
      '--mqtt-port <number>',
      "the built-in MQTT broker's port (default: 1883, with TLS 8883, if it is free)",
      parsePort,
    )
    .option('--no-mqtt', 'run no built-in broker')
    .addOption(new Option('--mqtt-broker <url>', 'subscribe at this broker instead').env('FIELDTRACE_MQTT_BROKER'))
    .option('--mqtt-topic <filter...>', 'what to subscribe to; the first + names the device (default: fieldtrace/+/#)')
    .option('--mqtt-client-id <id>', 'the name under which that broker keeps the session', 'fieldtrace')
    .option('--encoding <name>', 'the code page of text that names none, as over MQTT and syslog (default: detected)')
    .option('--syslog-port <number>', 'take syslog on UDP and TCP, from anyone who can reach the port', parsePort)
    .addOption(
      new Option('--tls-cert <file>', 'serve HTTP and MQTT over TLS; SIGHUP reads the files again').env(
        'FIELDTRACE_TLS_CERT',
      ),
    )
    .addOption(new Option('--tls-key <file>', "the certificate's key").env('FIELDTRACE_TLS_KEY'))
    .addOption(
      new Option('--public-url <url>', 'where browsers and devices reach the server')
        .env('FIELDTRACE_PUBLIC_URL')
        .argParser(parseOrigin),
    )
    .addOption(
      listOption(
        '--trust-proxy <networks>',
        'believe X-Forwarded-For, -Host and -Proto from these',
        'FIELDTRACE_TRUST_PROXY',
      ),
    )
    .addOption(
      listOption(
        '--webhook-network <networks>',
        'let webhooks reach these private addresses',
        'FIELDTRACE_WEBHOOK_NETWORK',
      ),
    )
    .addOption(
      new Option(
        '--smtp <url>',
        "the alerts' mail server, as smtp://USER@HOST:587; its password is FIELDTRACE_SMTP_PASSWORD",
      ).env('FIELDTRACE_SMTP'),
    )
    .addOption(new Option('--mail-from <address>', 'the sender of those mails').env('FIELDTRACE_MAIL_FROM'))
    .option('--device-rate <records>', 'how many a second one device may send (default: 10000)', parseCount)
    .option('--open-ingest', 'let devices send without a key')
    .option('--restrict-images', 'let devices download only the images that an active rollout offers')
    .option('--variables <file>', 'read environment variables from a .env file')
    .option('--shell-idle <seconds>', 'end a remote shell after this long without a key', parseCount, 600)
    .option('--demo', 'load example fleets, and run a virtual board with a shell')
    .addHelpText(
      'after',
      '\nINGEST_API_KEY and FIELDTRACE_ADMIN_TOKEN set the secrets; unset, the first start makes them.',
    )
    .addHelpText('after', examples('fieldtrace serve --data /var/lib/fieldtrace --port 8080'))
    .action(async (options, command: Command) => {
      if (options.variables !== undefined)
        (await import('./environment-file.js')).loadVariables(options.variables, command);
      await (await import('./run.js')).serve(command.opts());
    });
}
