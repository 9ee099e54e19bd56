package detector

// restarts follows a monitor that keeps starting new sessions. Each costs a window, and the evidence that had gathered.
type restarts struct {
	Brief  int     `json:"brief"`  // sessions in a row, before this one
	Last   float64 `json:"last"`   // how many seconds the last of them held
	Opened float64 `json:"opened"` // where this one began
}

// A session of fewer seconds is brief. One of those may be a false start, and a second is a fault.
const briefSeconds = 60

// next returns the count for a session that follows one which had reached some point.
func (r restarts) next(reached, opens float64, unbroken bool) restarts {
	if length := reached - r.Opened; unbroken && length < briefSeconds {
		return restarts{r.Brief + 1, length, opens}
	}
	return restarts{Opened: opens}
}

// goOn reports whether another restart is to be expected.
func (r restarts) goOn(now float64) bool { return r.Brief >= 2 && now-r.Opened < 2*r.Last }
