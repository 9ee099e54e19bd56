package daemon

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ictal/ictal/config"
)

// difference is a setting that has changed, by its path in the file. Its values may be secret if it needs a restart.
type difference struct{ setting, from, to string }

// live lists the sections that are read from the plan. The rest are read once, at the start.
var live = []string{"max_beds", "frames", "late", "backlog", "repeat", "sound_again", "notify", "models", "montage", "leads", "channels", "learn", "alerts", "beds"}

func (c difference) needsRestart() bool {
	section, _, _ := strings.Cut(c.setting, ".")
	return !slices.Contains(live, section)
}

func differences(old, next *config.Config) (list []difference) {
	from, to := flatten(old), flatten(next)
	all := maps.Clone(from)
	maps.Copy(all, to)
	for _, setting := range slices.Sorted(maps.Keys(all)) {
		if from[setting] != to[setting] {
			list = append(list, difference{setting, cmp.Or(from[setting], "not set"), cmp.Or(to[setting], "not set")})
		}
	}
	return list
}

// flatten gives each setting by its path. Of a bed's, it gives only those that differ from the general ones.
func flatten(c *config.Config) map[string]string {
	values, general := map[string]string{}, map[string]string{}
	addSettings(values, "", reflect.ValueOf(*c))
	addSettings(general, "", reflect.ValueOf(c.Bed("")))
	maps.DeleteFunc(values, func(setting, value string) bool {
		parts := strings.SplitN(setting, ".", 3)
		return parts[0] == "beds" && general[parts[2]] == value
	})
	return values
}

func addSettings(to map[string]string, path string, v reflect.Value) {
	switch setting := strings.TrimPrefix(path, "."); v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			addSettings(to, path+"."+v.Type().Field(i).Tag.Get("yaml"), v.Field(i))
		}
	case reflect.Map:
		for key, member := range v.Seq2() {
			addSettings(to, path+"."+key.String(), member)
		}
	case reflect.Slice:
		to[setting] = fmt.Sprint(v.Interface())
		if routes, ok := v.Interface().([]config.Route); ok { // these are logged, so only by their names
			var names []string
			for _, r := range routes {
				names = append(names, r.Name)
			}
			to[setting] = fmt.Sprint(names)
		}
	case reflect.String:
		to[setting] = v.String() // a secret too, which printing would hide
	default:
		to[setting] = fmt.Sprint(v.Interface())
	}
}
