package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var variable = regexp.MustCompile(`\$\$\{|\$\{([A-Za-z_]\w*)(:-[^}]*)?\}|\$\{`)

// expand fills in ${NAME} and ${NAME:-default}. It works on one parsed value, so no variable can add a setting.
func expand(value string) (expanded string, err error) {
	return variable.ReplaceAllStringFunc(value, func(match string) string {
		m := variable.FindStringSubmatch(match)
		set, ok := os.LookupEnv(m[1])
		switch {
		case match == "$${":
			return "${"
		case m[1] == "":
			err = errors.New("has a ${ that is not a variable; write ${NAME}, or $${ for the characters themselves")
		case set == "" && m[2] != "":
			return m[2][2:]
		case !ok:
			err = fmt.Errorf("uses the variable %s, which is not set; set it, or give a default as ${%[1]s:-default}", m[1])
		}
		return set
	}), err
}

// setScalar parses a value by its type, and checks it against the tag's limits. An error reads on from the
// setting's name.
func setScalar(into reflect.Value, tag reflect.StructTag, value string) error {
	value, err := expand(value)
	if err != nil {
		return err
	}
	switch into.Kind() {
	case reflect.String:
		into.SetString(value)
		return checkChoice(value, strings.Fields(tag.Get("oneof")))
	case reflect.Bool:
		word := strings.ToLower(value)
		into.SetBool(slices.Contains([]string{"true", "yes", "on"}, word))
		if !into.Bool() && !slices.Contains([]string{"false", "no", "off"}, word) {
			return fmt.Errorf("is %q; write true or false", value)
		}
		return nil
	default:
		return setNumber(into, tag, value)
	}
}

func checkChoice(value string, choices []string) error {
	if len(choices) == 0 || slices.Contains(choices, value) {
		return nil
	}
	if near := nearest(value, choices); near != "" {
		return fmt.Errorf("is %q; did you mean %s?", value, near)
	}
	return fmt.Errorf("is %q; write one of %s", value, strings.Join(choices, ", "))
}

func setNumber(into reflect.Value, tag reflect.StructTag, value string) error {
	parse := parseFloat
	switch into.Type() {
	case reflect.TypeFor[time.Duration]():
		parse = parseDuration
	case reflect.TypeFor[Bytes]():
		parse = parseBytes
	case reflect.TypeFor[int]():
		parse = parseCount
	}
	v, err := parse(strings.TrimSpace(value))
	if err != nil {
		return fmt.Errorf("is %q; %w", value, err)
	}
	low, _ := parse(tag.Get("min"))
	high, _ := parse(tag.Get("max"))
	switch {
	case v < low || v > high:
		return fmt.Errorf("is %s; write a value from %s to %s", value, tag.Get("min"), tag.Get("max"))
	case into.CanFloat():
		into.SetFloat(v)
	default:
		into.SetInt(int64(v))
	}
	return nil
}

// parseCount takes no point, because 2.000 is two thousand in much of the world.
func parseCount(s string) (float64, error) {
	v, err := strconv.ParseInt(s, 10, 64)
	if err != nil {
		return 0, errors.New("write a whole number, in digits alone")
	}
	return float64(v), nil
}

func parseFloat(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
		return v, nil
	}
	if pointed := strings.Replace(s, ",", ".", 1); pointed != s {
		if _, err := strconv.ParseFloat(pointed, 64); err == nil {
			return 0, fmt.Errorf("write %s, with a point", pointed)
		}
	}
	return 0, errors.New("write a finite number")
}

func parseDuration(s string) (float64, error) {
	if days, ok := strings.CutSuffix(s, "d"); ok {
		if v, err := parseFloat(days); err == nil {
			return v * 24 * float64(time.Hour), nil
		}
	}
	if d, err := time.ParseDuration(strings.ReplaceAll(s, " ", "")); err == nil {
		return float64(d), nil
	}
	if _, err := parseFloat(s); err == nil {
		return 0, fmt.Errorf("a duration needs a unit, so write %ss for seconds", s)
	}
	return 0, errors.New("write a duration, such as 250ms, 1.5s, 5m, 2h or 7d")
}

var size = regexp.MustCompile(`(?i)^([\d.]+) ?([kmgt])(i?)b$`)

func parseBytes(s string) (float64, error) {
	m := size.FindStringSubmatch(s)
	if m == nil {
		return 0, errors.New("write a size with a unit, such as 512MiB or 2GB")
	}
	base := 1024.0
	if m[3] == "" {
		base = 1000
	}
	v, err := parseFloat(m[1])
	return v * math.Pow(base, float64(strings.Index(" kmgt", strings.ToLower(m[2])))), err
}
