#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { TYPE_HINTS } from '../identifier/identifier.js';
import { LookupError } from '../library/client.js';
import { FORMAT_NAMES } from '../lookup/feeds/formats.js';
import { UserError } from '../runtime/errors.js';
import { keepNextTickFast } from '../runtime/next-tick.js';
import { packageVersion } from '../runtime/version.js';
import { hasSource, readConfig, type Settings } from '../settings/config.js';
import { readEnvironment } from '../settings/environment.js';

const EXIT_ERROR = 2;

keepNextTickFast();

/** For a command that has no log of its own. */
function settings(flags?: Settings): Settings {
  const { settings, doubts } = readEnvironment(flags);
  for (const doubt of doubts) console.error(`fraud-lookup: ${doubt}`);
  return settings;
}

/** A misspelt setting shows that the demo is not what was wanted. */
function usualCommand(): string {
  const { settings, misspelt } = readEnvironment({ PORT: undefined });
  return misspelt.length > 0 || hasSource(readConfig(settings)) ? 'serve' : 'demo';
}

function portOption(usual: number): Option {
  return new Option('--port <port>', `where to listen (default: PORT, else ${usual})`).argParser((text) => {
    if (/^\d+$/.test(text) && Number(text) <= 65_535) return text;
    throw new InvalidArgumentError('It must be a whole number from 0 to 65535.');
  });
}

function withPort({ port }: { port?: string }): Settings {
  return port === undefined ? {} : { PORT: port };
}

const program = new Command('fraud-lookup')
  .description(
    'Tells whether a phone number, IP address or device is flagged as fraud.\nWith no command: serve where a ledger or a blocklist is set, else demo.',
  )
  .version(packageVersion())
  .showHelpAfterError('(--help lists the commands and options)')
  .exitOverride();

function online(usage: string, description: string): Command {
  return program
    .command(usage)
    .description(description)
    .option('--url <url>', 'the running service (default: the local one, by HOST and PORT)')
    .option('--api-key <key>', 'its key (default: API_KEY)');
}

/** A command that asks the running service, or reads its files. */
function asking(usage: string, description: string): Command {
  return online(usage, description)
    .option('--policy <name>', 'a policy of the rules file')
    .addOption(new Option('--offline', 'read DATA_DIR and the local lists instead').conflicts('url'));
}

function administering(usage: string, description: string): Command {
  return online(usage, `${description}; needs a key of ADMIN_KEYS`).option(
    '--json',
    'print the answer as JSON',
  );
}

function reading(command: Command): Command {
  return command
    .option('--region <country>', 'the country in which national numbers are read, such as GB')
    .addOption(
      new Option('--type <type>', 'the kind of identifier, where its form is ambiguous').choices(TYPE_HINTS),
    );
}

// Each command is loaded when it runs, so that `check` does not wait for Redis's client to load.
program
  .command('serve')
  .description('run the service')
  .addOption(portOption(8080))
  .action(async (options) => (await import('./serve.js')).serve(readEnvironment(withPort(options))));
program
  .command('demo')
  .description('run the service on sample data, with no account and no Redis')
  .addOption(portOption(8080))
  .action(async (options) => (await import('./demo.js')).demo(settings(withPort(options))));
program
  .command('simulate')
  .description('run the ledger simulator alone')
  .option('--from <file...>', 'seed it from list files, and not with the sample')
  .addOption(portOption(8090))
  .option('--region <country>', 'the country of national numbers in those files (default: DEFAULT_REGION)')
  .addOption(
    new Option('--generation <n>', "the generation of the ledger's API")
      .choices(['1', '2', '3', '4'])
      .default('4'),
  )
  .action(async (options) => (await import('./simulate.js')).simulate(options, settings(withPort(options))));
reading(asking('check <id...>', 'look up identifiers; exits 1 if one is flagged, 2 on an error'))
  .option('--json', 'print the full answers as JSON')
  .action(async (ids, options) => (await import('./check.js')).check(ids, options, settings()));
reading(
  asking(
    'scan <file>',
    'copy a CSV file (- is standard input) to standard output, with verdict columns added',
  ),
)
  .option(
    '--column <name>',
    'a column to look up, by name or number; repeatable',
    (name, names: string[] = []) => [...names, name],
  )
  .option('--caller <column>', 'the column of the caller, to add the decision on each call')
  .option('--callee <column>', 'the column of the callee, likewise')
  .option('--fallback', 'ask the ledger about misses: slow, and it tells the ledger what you looked up')
  .action(async (file, options) => (await import('./scan/scan.js')).scan(file, options, settings()));
asking('export <kind>', 'print everything flagged, of the kind ip, phone or imei')
  .addOption(
    new Option('--format <format>', 'for ip the default is cidr; the others have only range').choices(
      FORMAT_NAMES,
    ),
  )
  .addOption(new Option('--family <family>', 'only IPv4 or only IPv6').choices(['4', '6']))
  .option('--fraud-type <types>', 'only these fraud types, comma-separated')
  .option('--include-private', 'keep private and other special addresses')
  .action(async (kind, options) => (await import('./export.js')).exportFeed(kind, options, settings()));
for (const action of ['allow', 'block'] as const) {
  reading(administering(`${action} <id>`, `${action} an identifier or a range, on every replica`))
    .option('--for <duration>', 'such as 7d (default: for good)')
    .option('--note <text>', 'why')
    .option('--fraud-type <type>', 'the fraud type that a match shows')
    .action(async (id, options) => (await import('./records.js')).override(action, id, options, settings()));
}
administering('overrides', 'list the overrides in force')
  .option('--all', 'the ended ones too')
  .option('--end <override-id>', 'end this one')
  .action(async (options) => (await import('./records.js')).overrides(options, settings()));
administering('history [id]', "list past blocks, or those of a party, a decision's id or a ref")
  .option('--region <country>', 'the country in which a national number is read')
  .option('--ref <ref>', 'only with this reference')
  .option('--policy <name>', 'only under this policy')
  .option('--since <time>', 'a time, or an age such as 7d')
  .option('--until <time>', 'likewise')
  .option('--limit <count>', 'the most to list (default: 50)')
  .option('--cursor <cursor>', 'go on from an earlier listing')
  .action(async (id, options) => (await import('./records.js')).history(id, options, settings()));
program
  .command('doctor')
  .description('try the settings, the ledger account, Redis and the lists; spends no token')
  .action(async () => (await import('./doctor.js')).doctor(readEnvironment()));
program
  .command('schema')
  .description('print the JSON Schema of the rules file, for editors')
  .action(async () =>
    console.log(JSON.stringify((await import('../settings/rules/schema.js')).rulesJsonSchema(), null, 2)),
  );

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`fraud-lookup: cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? undefined : EXIT_ERROR);
});

try {
  const given = process.argv.slice(2);
  const hasNoCommand = given[0]?.startsWith('--port') ?? true;
  await program.parseAsync(hasNoCommand ? [usualCommand(), ...given] : given, { from: 'user' });
} catch (error) {
  if (error instanceof UserError || error instanceof LookupError)
    console.error(error.message.replace(/^/gm, 'fraud-lookup: '));
  else if (!(error instanceof CommanderError)) console.error(error);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT_ERROR;
}
