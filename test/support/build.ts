import { execSync } from 'node:child_process';

/** The end-to-end tests run the built command, as a user does. */
export default function build() {
  execSync('npm run --silent build', { stdio: 'inherit' });
}
