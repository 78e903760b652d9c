# Coverage and width on real outcomes: a row for each method, and a dot for each outcome.
plot_coverage <- function(shocks, gls) {
  random <- function(design) gls[gls$design == design & gls$outcome %in% shocks$outcome, ]
  shared <- function(method, national) {
    rows <- shocks[shocks$method == method & (shocks$design == "national") == national, ]
    # An interval that is never bounded must not count as covering.
    stats::aggregate(cbind(coverage, width) ~ outcome, rows[rows$finite > 0, ], mean)
  }
  groups <- list(
    "Laws in random places" = list(
      Clustered = data.frame(coverage = random("random laws")$coverage.ols, width = 1),
      "mosaic_feols()" = random("random laws, OLS"),
      "mosaic_lm()" = random("random laws, swaps"),
      "mosaic_gls()" = random("random laws")
    ),
    "Laws that spread by region" = list(
      Clustered = shared("clustered", FALSE),
      Conley = shared("conley", FALSE),
      "mosaic_feols(), in space" = shared("space.shared", FALSE)
    ),
    "National shocks" = list(
      Clustered = shared("clustered", TRUE),
      "Two-way" = shared("two.way", TRUE),
      "Driscoll-Kraay" = shared("driscoll.kraay", TRUE),
      "mosaic_feols(), in time" = shared("time.shared", TRUE)
    )
  )
  rows <- do.call(c, unname(groups))
  at <- -(seq_along(rows) + 1.3 * rep(seq_along(groups), lengths(groups)))
  titles <- at[cumsum(lengths(groups)) - lengths(groups) + 1] + 1
  colours <- ifelse(startsWith(names(rows), "mosaic"), "#0072B2", "grey35")
  panel <- function(values, ticks, labels, title, reference, middle, log = "") {
    plot(NA, xlim = range(ticks), ylim = range(at, titles), axes = FALSE, ann = FALSE, log = log)
    graphics::abline(h = at, col = "grey92")
    graphics::abline(v = reference, lty = 2, col = "grey50")
    graphics::axis(1, ticks, labels, gap.axis = 0)
    graphics::mtext(title, 1, 2, cex = graphics::par("cex"))
    for (i in seq_along(rows)) {
      x <- values(rows[[i]])
      graphics::points(
        x,
        rep(at[i], length(x)),
        pch = 16,
        col = grDevices::adjustcolor(colours[i], 0.4)
      )
      graphics::points(middle(x), at[i], pch = "|", cex = 1.4, col = colours[i])
    }
  }
  old <- graphics::par(
    mfrow = c(1, 2),
    oma = c(0, 11.5, 0, 0),
    mar = c(3.2, 0.8, 0.2, 0.8),
    mgp = c(2, 0.6, 0),
    cex = 0.85
  )
  on.exit(graphics::par(old))
  percents <- 0:4 * 25
  covered <- function(row) 100 * row$coverage
  panel(covered, percents, paste0(percents, "%"), "Coverage of 95% intervals", 95, mean)
  graphics::mtext(names(rows), 2, 10.8, at = at, las = 1, adj = 0, col = colours, cex = 0.85)
  graphics::mtext(names(groups), 2, 11.8, at = titles, las = 1, adj = 0, font = 2, cex = 0.85)
  ratios <- c(0.1, 0.3, 1, 3, 10, 30)
  panel(function(row) row$width, ratios, ratios, "Width over clustered", 1, stats::median, "x")
}
