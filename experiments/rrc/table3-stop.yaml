name: rrc-table3-stop
title: "RRC, beside Table III: what its blind stop loses on BSD200"
note: >-
  The oracle score needs the clean image: it is read off the same run's trace, where the true PSNR first falls. The paper
  does not say that it stops so. These scores are therefore not counted as agreement with it.
task: denoise
dataset: bsd200
degradation: {sigma: [20, 30, 40]}
methods: rrc
metrics: [psnr, psnr-oracle]
plots: none
table: {split: dataset, rows: metric, columns: setting, averages-only: true}
