template:
  bootstrap: 5

news:
  cran_dates: false

reference:
  - title: Many clusters, or about a dozen
    desc: With few clusters, add `calibrate = TRUE`.
    contents: [mosaic_feols, mosaic_ci]
  - title: A few treated clusters
    contents: [mosaic_placebo]
  - title: Shocks that are shared in space or in time
    contents: [tiles_space, mosaic_tiles, mosaic_test, statistics, mosaic_diagnose, plot.mosaic_diagnosis]
  - title: Counts and binary outcomes
    contents: [mosaic_feglm]
  - title: Event studies
    contents: [plot.mosaic_lm, mosaic_band, mosaic_joint]
  - title: The paper's exact method
    contents: [mosaic_lm, mosaic_gls, invariances, mosaic_plan, mosaic_residuals]
  - title: Tables and results
    contents: [mosaic_etable, mosaic_extralines, mosaic_multi, mosaic_lm-methods, reexports]
  - title: Models and data
    contents: [mosaic_models, mosaic_partitions, wages, castle_laws, state_wages, rice_insurance, mosaicpanel-package]

articles:
  - title: Manual
    navbar: ~
    contents: [mosaicpanel, shocks, reporting, exact, instruments, diagnostics, method, measurements]
