package emu

import "math/rand/v2"

type lossKind uint8

const (
	lossRandom lossKind = iota
	lossFourState
	lossGilbertElliott
)

// A lossModel is one of netem's three. The zero model loses nothing.
type lossModel struct {
	kind   lossKind
	random chance
	// p holds p13, p31, p32, p23 and p14, or else p, r, 1-h and 1-k.
	p [5]float64
}

// The four states are netem's 1 to 4. Gilbert-Elliott uses gapReceived as good and burstLost as bad.
const (
	gapReceived = iota
	burstReceived
	burstLost
	gapLost
)

type lossState struct {
	coin  coin
	state int
}

// next reports whether the next packet is lost.
func (s *lossState) next(model *lossModel, random *rand.Rand, linux bool) bool {
	switch model.kind {
	case lossFourState:
		s.state = nextOfFour(s.state, &model.p, random.Float64())
		return s.state == burstLost || s.state == gapLost
	case lossGilbertElliott:
		leave, lose, other := model.p[0], model.p[3], burstLost
		if s.state == burstLost {
			leave, lose, other = model.p[1], model.p[2], gapReceived
		}
		if random.Float64() < leave {
			s.state = other
		}
		return random.Float64() < lose
	}
	s.state = gapReceived
	return s.coin.toss(model.random, random, linux)
}

func nextOfFour(state int, p *[5]float64, draw float64) int {
	p13, p31, p32, p23, p14 := p[0], p[1], p[2], p[3], p[4]
	switch {
	case state == gapReceived && draw < p13, state == burstReceived && draw < p23:
		return burstLost
	case state == gapReceived && draw < p13+p14:
		return gapLost
	case state == burstLost && draw < p31, state == gapLost:
		return gapReceived
	case state == burstLost && draw < p31+p32:
		return burstReceived
	}
	return state
}
