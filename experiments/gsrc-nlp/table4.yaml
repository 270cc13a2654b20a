name: gsrc-nlp-table4
title: "GSRC-NLP, Table IV: time"
note: We have no printed cells of this table.
task: denoise
dataset: gsrc-nlp-denoise
degradation: {sigma: [30, 40, 50, 75]}
plots: none
methods: [bm3d, wnnm, gsrc-nlp]
metrics: [seconds]
table: {split: [dataset, metric], rows: method, columns: setting, averages-only: true}
