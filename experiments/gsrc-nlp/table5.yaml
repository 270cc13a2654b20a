name: gsrc-nlp-table5
title: "GSRC-NLP, Table V: denoising Set12"
note: We have no printed cells of this table. Of its noise levels only 50 is known; 15 and 25 are the customary others.
task: denoise
dataset: set12
degradation: {sigma: [15, 25, 50]}
methods: [gsrc-nlp]
metrics: [psnr]
plots: none
