name: gsr-fig19
title: "GSR, Figure 19: split Bregman against IST"
note: The paper gives no settings for IST; we take a unit step and the same threshold.
task: cs
dataset: gsr-cs
images: [monarch, leaves]
degradation: {ratio: 0.3}
methods:
  - gsr
  - {name: gsr, params: {solver: ist}}
metrics: [psnr]
plots: convergence
claims:
  - {says: Split Bregman ends higher, basis: guessed-set-up, measure: lead, of: gsr, over: gsr (solver=ist), at-least: 0.1}
  - {says: Split Bregman is faster, basis: guessed-set-up, measure: catch-up, of: gsr, over: gsr (solver=ist), at-most: 0.5}
