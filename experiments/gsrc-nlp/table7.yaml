name: gsrc-nlp-table7
title: "GSRC-NLP, Table VII: compressive sensing"
note: We have no printed cells of this table, only the mean gains that the prose quotes.
task: cs
dataset: gsrc-nlp-cs
degradation: {ratio: [0.1, 0.2, 0.3, 0.4]}
methods: [gsr, gsrc-nlp]
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: image}
claims:
  - {says: "The mean lead over gsr is 0.42 dB, within 0.1", measure: lead, of: gsrc-nlp, over: gsr, at-least: 0.32, at-most: 0.52}
