name: gsrc-nlp-fig16
title: "GSRC-NLP, Figure 16: convergence"
methods: [gsrc-nlp]
metrics: [psnr]
plots: convergence
parts:
  - {task: inpaint, dataset: gsrc-nlp-inpaint, images: [cowboy, mickey, girl, mural], degradation: {keep: 0.3}}
  - {task: cs, dataset: gsrc-nlp-cs, images: [fence, lin, lena, pentagon], degradation: {ratio: 0.1}}
claims:
  - {says: PSNR rises without falling back, basis: our-bound, measure: dip, at-most: 0.02}
  - {says: PSNR ends flat, basis: our-bound, measure: late-gain, at-most: 0.05}
