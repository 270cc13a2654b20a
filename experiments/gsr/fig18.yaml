name: gsr-fig18
title: "GSR, Figure 18: l0 against l1"
note: The paper gives neither the l1 threshold nor the noise; we take half the l0 threshold, and the noise of Table 4.
task: deblur
dataset: gsr-cs
images: [barbara, parrots]
degradation: {kernel: uniform9, sigma: 1.4142}
methods:
  - gsr
  - {name: gsr, params: {penalty: l1}}
metrics: [psnr]
plots: convergence
claims:
  - {says: l0 beats l1 by 1.5 dB on average, basis: guessed-set-up, measure: lead, of: gsr, over: gsr (penalty=l1), at-least: 1.5}
