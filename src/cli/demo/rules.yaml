# The demo's rules. Try them by adding policy=inbound or policy=outbound to a request.
lists:
  do-not-originate: { source: do-not-originate.txt, roles: [caller] }

policies:
  inbound:
    mode: monitor
    region: GB
    fallback: auto
    caller: { blockInvalid: true, blockLineTypes: [premium_rate] }
  outbound:
    region: GB
    fallback: auto
    callee: { blockLineTypes: [premium_rate], blockCountries: ["+881", "+882", "+883"] }
