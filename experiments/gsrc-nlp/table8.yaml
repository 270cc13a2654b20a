name: gsrc-nlp-table8
title: "GSRC-NLP, Table VIII: compressive sensing of Set11"
note: We have no printed cells of this table, and its four ratios are our inference.
task: cs
dataset: set11
degradation: {ratio: [0.1, 0.3, 0.4, 0.5]}
methods: [gsrc-nlp]
metrics: [psnr]
plots: none
