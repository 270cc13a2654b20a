name: real-microscopes
title: The noise of fluorescence microscopes
note: >-
  Auto is told nothing of the noise. It was fitted on the twelve images whose names end in _1, a quarter of these. The
  quoted means are from a second-hand copy of the FMD paper's table.
task: denoise
dataset: fmd
protocol: {round: true}
methods: [degraded, {name: auto, params: {effort: fast}}, auto]
plots: none
table: {rows: method, columns: metric, averages-only: true}
published: {file: published.csv, tables: microscopes, protocol: {round: true}}
claims:
  - {says: fast reaches 34.2 dB, measure: mean, of: auto (effort=fast), at-least: 34.2}
