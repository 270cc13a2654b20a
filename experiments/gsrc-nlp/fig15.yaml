name: gsrc-nlp-fig15
title: "GSRC-NLP, Figure 15: ADMM against IST"
note: The paper gives no settings for IST; we take a unit step, and mu = 1 in the threshold.
task: cs
dataset: gsrc-nlp-cs
methods:
  - gsrc-nlp
  - {name: gsrc-nlp, params: {solver: ist}}
metrics: [psnr]
plots: convergence
parts:
  - {images: lin, degradation: {ratio: 0.1}}
  - {images: foreman, degradation: {ratio: 0.4}}
claims:
  - &higher
    says: On Lin, ADMM ends about 1 dB higher
    setting: ratio=0.1
    basis: guessed-set-up
    measure: lead
    of: gsrc-nlp
    over: gsrc-nlp (solver=ist)
    at-least: 0.5
    at-most: 1.5
  - {<<: *higher, says: "On Foreman, ADMM ends about 1 dB higher", setting: ratio=0.4}
  - {says: ADMM is faster, basis: guessed-set-up, measure: catch-up, of: gsrc-nlp, over: gsrc-nlp (solver=ist), at-most: 0.5}
