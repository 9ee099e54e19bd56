package config

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func example(t testing.TB) string {
	t.Helper()
	file, err := os.ReadFile("../config.example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

func TestExampleGivesTheDefaults(t *testing.T) {
	want := Default()
	want.NATS.WebSocketOrigins, want.HTTP.Hosts = []string{}, []string{}
	if got := mustParse(t, example(t)); !reflect.DeepEqual(got, want) {
		t.Errorf("config.example.yaml gives\n%+v\nbut the defaults are\n%+v", got, want)
	}
}

// A key that the code lacks is an error of parsing, so this holds the file to the code both ways.
func TestExampleShowsAndExplainsEverySetting(t *testing.T) {
	t.Setenv("MONITOR_PASSWORD", "one")
	t.Setenv("WEBHOOK_SECRET", strings.Repeat("A", 32))
	t.Setenv("NURSE_PASSWORD", "two")
	file := regexp.MustCompile(`(?m)^( *)#\| `).ReplaceAllString(example(t), "$1")
	mustParse(t, file)
	var root yaml.Node
	if err := yaml.Unmarshal([]byte(file), &root); err != nil {
		t.Fatal(err)
	}
	var walk func(path string, section reflect.Type, n *yaml.Node)
	walk = func(path string, section reflect.Type, n *yaml.Node) {
		for field := range section.Fields() {
			key := field.Tag.Get("yaml")
			i := slices.IndexFunc(n.Content, func(k *yaml.Node) bool { return k.Value == key && k.Column == n.Content[0].Column })
			switch kind := field.Type.Kind(); {
			case i < 0:
				t.Errorf("config.example.yaml lacks %s%s", path, key)
			case kind == reflect.Map && field.Type.Elem().Kind() == reflect.Struct:
				walk(path+key+".*.", field.Type.Elem(), n.Content[i+1].Content[1])
			case kind == reflect.Slice && field.Type.Elem().Kind() == reflect.Struct:
				all := &yaml.Node{}
				for _, item := range n.Content[i+1].Content {
					all.Content = append(all.Content, item.Content...)
				}
				walk(path+key+".*.", field.Type.Elem(), all)
			case kind == reflect.Struct && path != "beds.*.":
				walk(path+key+".", field.Type, n.Content[i+1])
			case !strings.Contains(strings.Split(file, "\n")[n.Content[i].Line-1], " # "):
				t.Errorf("config.example.yaml does not explain %s%s", path, key)
			}
		}
	}
	walk("", reflect.TypeFor[Config](), root.Content[0])
}
