# yaml-language-server: $schema=../../dist/rules.schema.json
# Public lists of addresses. No ledger account is needed:
#   RULES_FILE=examples/lists/rules.yaml npm start
# Read each publisher's terms first. docs/lists.md has a word on them.
lists:
  spamhaus-drop:
    source: https://www.spamhaus.org/drop/drop_v4.json
    columns: [cidr]
    every: 12h
    fraudType: IPFraud
  dshield:
    source: https://feeds.dshield.org/block.txt
    range: [1, 2]
    every: 1h
  ipsum:
    # The addresses that three or more other lists hold.
    source: https://raw.githubusercontent.com/stamparm/ipsum/master/levels/3.txt
    every: 1d
