package config

import (
	"fmt"
	"reflect"
	"strings"
)

func keys(section reflect.Type) (names []string) {
	for field := range section.Fields() {
		names = append(names, field.Tag.Get("yaml"))
	}
	return names
}

// suggest gives the cure for an unknown key: the nearest right one, the section where it belongs, or the choices.
func suggest(name string, section reflect.Type) string {
	if near := nearest(name, keys(section)); near != "" {
		return fmt.Sprintf("did you mean %s?", near)
	}
	if home := locate(name, reflect.TypeFor[Config]()); home != "" {
		return fmt.Sprintf("did you mean %s? Check the indentation", home)
	}
	return "the settings here are " + strings.Join(keys(section), ", ")
}

func locate(name string, section reflect.Type) string {
	for field := range section.Fields() {
		key := field.Tag.Get("yaml")
		if key == name {
			return key
		}
		if field.Type.Kind() == reflect.Struct {
			if below := locate(name, field.Type); below != "" {
				return key + "." + below
			}
		}
	}
	return ""
}

// nearest returns the choice that a slip of the hand could have made into word, or "".
func nearest(word string, choices []string) (best string) {
	word = strings.ToLower(word[:min(len(word), 64)])
	limit := 2 + len(word)/4
	for _, choice := range choices {
		if d := editDistance(word, choice); d < limit || d == 2 && len(word) == len(choice) && best == "" {
			best, limit = choice, d
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
