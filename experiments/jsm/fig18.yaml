name: jsm-fig18
title: "JSM, Figure 18: convergence from different starts"
note: The paper starts from four other methods; these are the starts that we have, for the paper's 350 iterations.
task: inpaint
dataset: gsr-deblur
images: [lena, barbara]
degradation: {keep: 0.3}
methods:
  - {name: jsm, label: JSM from the damaged image, params: {iterations: 350}, start: degraded}
  - {name: jsm, label: JSM from its own start, params: {iterations: 350}}
  - {name: jsm, label: JSM from TV, params: {iterations: 350}, start: tv}
  - {name: jsm, label: JSM from GSR, params: {iterations: 350}, start: gsr}
metrics: [psnr]
plots: convergence
claims:
  - {says: All starts reach nearly the same PSNR, basis: guessed-set-up, measure: spread, at-most: 0.2}
  - says: A better start gets there sooner
    basis: guessed-set-up
    measure: catch-up
    of: jsm (iterations=350;start=tv)
    over: jsm (iterations=350;start=degraded)
    at-most: 0.5
