"""`-p/--preset`, shared by `peq`, `geq` and `response`."""

from eqcli.cli.command import EffectOptions

PRESETS = EffectOptions([], lambda values, folder, warn: [])
