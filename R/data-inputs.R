panel_id_of <- function(spec) {
  spec$panel.id %||%
    attr(spec$data, "panel_info")$panel.id %||%
    if (inherits(spec$data, "pdata.frame")) names(attr(spec$data, "index"))[1:2]
}
