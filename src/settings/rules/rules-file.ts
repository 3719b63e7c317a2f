import type { Logger } from 'pino';
import { FileWatch } from '../../runtime/file-watch.js';
import type { Config } from '../config.js';
import { readRules } from './read.js';
import type { Rules } from './schema.js';

/** Hands the rules to `use`, at first and whenever the file changes. Where that fails, the last good rules stay. */
export class RulesFile {
  error: string | undefined;
  readonly watch: FileWatch | undefined;
  private hasLoaded = false;

  private constructor(
    private readonly config: Config,
    private readonly keyNames: () => readonly string[],
    private readonly use: (rules: Rules) => Promise<void>,
    private readonly log: Logger,
  ) {
    const keepLastGood = (cause: string): void => {
      const error = `the last good rules stay in use: ${cause}`;
      if (error !== this.error) log.warn(error);
      this.error = error;
    };
    this.watch = config.RULES_FILE
      ? new FileWatch(config.RULES_FILE, () => this.load(), keepLastGood)
      : undefined;
  }

  static async open(
    config: Config,
    keyNames: () => readonly string[],
    use: (rules: Rules) => Promise<void>,
    log: Logger,
  ): Promise<RulesFile> {
    const file = new RulesFile(config, keyNames, use, log);
    await (file.watch?.loadFirst() ?? file.load());
    return file;
  }

  private async load(): Promise<void> {
    // An editor may empty a file before it writes it.
    await this.use(
      await readRules(this.config, { keyNames: this.keyNames(), mustHaveContent: this.hasLoaded }),
    );
    if (this.hasLoaded) this.log.info('loaded the rules');
    [this.hasLoaded, this.error] = [true, undefined];
  }
}
