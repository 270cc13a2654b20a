name: gsrc-nlp-captions
title: "GSRC-NLP, Figures 5 to 14: single images"
metrics: [psnr]
parts:
  - task: denoise
    dataset: gsrc-nlp-denoise
    images: [house, boats]
    degradation: {sigma: 75}
    methods: [bm3d, ncsr, {name: ncsr, params: {preset: inferred}, compare: true}, gsrc-nlp]
  - {task: denoise, dataset: set12, images: "09", degradation: {sigma: 50}, methods: [gsrc-nlp]}
  - {task: inpaint, dataset: gsrc-nlp-inpaint, images: [light, tower], degradation: {keep: 0.2}, methods: [jsm, gsr, gsrc-nlp]}
  - {task: cs, dataset: gsrc-nlp-cs, images: [plants, pentagon], degradation: {ratio: 0.1}, methods: [gsr, gsrc-nlp]}
  - {task: cs, dataset: set11, images: [barbara, house], degradation: {ratio: 0.1}, methods: [gsrc-nlp]}
table: {split: [dataset, image, setting], rows: method, columns: metric}
plots: none
published:
  file: published.csv
  tables: [fig5, fig6, fig7, fig9, fig10, fig11, fig12, fig13, fig14]
  causes:
    ncsr: The printed scores are those of a step of 2, which the inferred preset has. The released program's step is 1.
