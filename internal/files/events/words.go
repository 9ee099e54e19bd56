package events

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// role is what a word does in a text about a seizure.
type role int

const (
	unknownWord role = iota
	seizureWord
	startWord
	endWord
	middleWord // says that it goes on
	denialWord // when it comes before a seizure word
	doubtWord  // wherever it comes
	sourceWord // which of a seizure's two onsets, or ends, is meant
	plainWord  // describes it, or means nothing alone
)

var roles = map[string]role{}

func init() {
	for r, words := range map[role]string{
		seizureWord: `sz szs szr seiz seizure seizures siezure seisure seizing ictal ictus convulsion convulsions epilepticus ncse
			esz ecsz gtc gtcs gtcz fbtc fbtcs fias fnsz gnsz spsz cpsz absz tnsz cnsz tcsz atsz mysz
			anfall krampfanfall aanval crise crisi crisis napad 発作 发作 приступ`,
		startWord: `start starts started starting onset begin begins began beginning on beginn anfang debut inicio inizio 開始 开始 начало`,
		endWord: `end ends ended ending offset off stop stops stopped over finish finished finishes terminated termination terminates
			resolved resolves ceased ceases cessation done ende einde fin fine fim 終了 结束 конец`,
		middleWord: `continues continuing continued cont ongoing spread spreads spreading propagation evolves evolving evolution generalizes generalises`,
		denialWord: `no not non without false pre post inter peri after before between kein keine pas sans geen`,
		doubtWord: `possible possibly poss probable probably prob probability suspected suspect suspicious maybe query questionable unsure
			unclear likely unlikely like candidate rule ruled pseudo psychogenic pnes nonepileptic functional dissociative
			detect detected detection detections detector auto automatic processed processing persyst alarm alert button
			monitoring monitor watch risk precautions history hx med meds medication drug protocol burden count trend analysis score threshold
			zone soz channel channels`,
		sourceWord: `eeg ieeg ecog electrographic electrical electro clinical clin electroclinical behavioral behavioural video earliest unequivocal`,
		plainWord: `a an the of to and with at in from de la du der des l r s type event annotation note marker mark number nr patient pt confirmed definite
			epileptic epileptischer epileptique status focal partial generalized generalised gen foc unknown uo bilateral secondary secondarily primary
			simple complex absence typical atypical tonic clonic myoclonic atonic hypermotor motor nonmotor convulsive nonconvulsive subclinical
			aware unaware impaired awareness automatisms spasm spasms brief short long prolonged habitual nocturnal neonatal cluster first second third
			left right temporal frontal parietal occipital central hemisphere lobe activity pattern discharge
			f fp t p o c z fz cz pz`,
	} {
		for word := range strings.FieldsSeq(words) {
			roles[word] = r
		}
	}
}

// bedsideWords are the source words for what is seen of the patient, and not on the EEG.
var bedsideWords = strings.Fields("clinical clin behavioral behavioural video")

// wordPattern parts words at changes of case too, as in SzOnset and EEGSeizure.
var wordPattern = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\p{Ll}+|\p{Lo}+|\d+`)

// wordsOf returns a text's words in lower case, without accents.
func wordsOf(text string) (words []string) {
	plain := strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Mn, c) {
			return -1
		}
		return c
	}, norm.NFKD.String(text))
	for _, word := range wordPattern.FindAllString(plain, -1) {
		words = append(words, split(strings.ToLower(word))...)
	}
	return words
}

// split parts known words that were run together, as in szstart, interictal or anfallsende, if one is of a seizure.
func split(word string) []string {
	if roles[word] != unknownWord || len(word) > 40 {
		return []string{word}
	}
	for i := len(word) - 1; i > 1; i-- {
		head := word[:i]
		for _, tail := range []string{word[i:], strings.TrimPrefix(word[i:], "s")} {
			if len(tail) > 1 && roles[head] != unknownWord && (roles[tail] != unknownWord || tail == "free" || tail == "frei") &&
				(roles[head] == seizureWord || roles[tail] == seizureWord) {
				return []string{head, tail}
			}
		}
	}
	return []string{word}
}
