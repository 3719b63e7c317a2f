#!/usr/bin/env bash
# Installs the programs that the tests run, and starts none of their system services.
set -euo pipefail
cd "$(dirname "$0")/.."

# Kept apart from the project's own dependencies, so that only the full run pays for them.
runtimes=$PWD/node_modules/.cache/runtimes
mkdir -p "$runtimes"
if [[ ! -x $runtimes/node_modules/.bin/bun ]]; then
  echo "Installing for the tests, from npm: Bun"
  npm install --prefix "$runtimes" --no-save --no-audit --no-fund --loglevel=error bun@1
fi
if ! command -v micromamba >/dev/null; then
  echo "Node 24 comes from conda-forge. Install micromamba, or its suite is skipped."
elif [[ ! -x $runtimes/node-24/bin/node ]]; then
  echo "Installing for the tests, from conda-forge: Node 24"
  micromamba create --quiet --yes --prefix "$runtimes/node-24" --override-channels --channel conda-forge nodejs=24
fi

packages=(
  redis-server openssl curl iproute2
  kamailio kamailio-utils-modules sip-tester kannel kannel-extras nginx nftables ipset iptables
  caddy haproxy python3 buildah
  prometheus postgresql chromium fonts-liberation wrk rbldnsd
)

# Another vendor's kubectl has the same path, and will do.
command -v kubectl >/dev/null || packages+=(kubernetes-client)

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian. Install these yourself, or their suites are skipped: ${packages[*]}"
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
if ((${#missing[@]} == 0)); then
  echo "The programs that the tests need are installed: ${packages[*]}"
  exit 0
fi

echo "Installing for the tests: ${missing[*]}"
as_root=()
((EUID == 0)) || as_root=(sudo)

# Debian starts a service when it is installed, and enables it for the next boot, unless told otherwise.
policy=/usr/sbin/policy-rc.d
if [[ -e $policy ]]; then
  "${as_root[@]}" mv "$policy" "$policy.before-tests"
  trap '"${as_root[@]}" mv "$policy.before-tests" "$policy"' EXIT
else
  trap '"${as_root[@]}" rm -f "$policy"' EXIT
fi
printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install -m 755 /dev/stdin "$policy"

"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
if [[ -d /run/systemd/system ]]; then
  for package in "${missing[@]}"; do "${as_root[@]}" systemctl disable "$package" 2>/dev/null || true; done
fi
