"""The colours and the type that all charts share."""

# From Okabe and Ito's palette, whose colours stay apart in every common kind of colour blindness.
BLUE, VERMILION = "#0072b2", "#d55e00"
INK, GREY, RULE = "#1c2733", "#8793a0", "#e3e7ec"
FONT = "system-ui, sans-serif"
