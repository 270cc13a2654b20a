name: jsm-fig5
title: "JSM, Figure 5: House as the iterations go on"
note: The released program stops after 80 iterations, and the ones that are shown are our choice.
task: inpaint
dataset: jsm-inpaint
images: house
degradation: {keep: 0.2}
methods:
  - {name: jsm, params: {iterations: [1, 3, 10, 80]}}
metrics: [psnr]
plots: none
figures:
  - {name: house, columns: 3}
