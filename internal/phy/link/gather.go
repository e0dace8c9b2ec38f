package link

// Gather sets dst[i] to soft[slots[i]].
func Gather(dst, soft []int8, slots []int32) {
	dst = dst[:len(slots)]
	for i := gatherHead(dst, soft, slots); i < len(slots); i++ {
		dst[i] = soft[slots[i]]
	}
}

// Slice fills dst with hard decisions on the soft bits in the given slots, lowest first.
func Slice(dst []byte, soft []int8, slots []int32) {
	slots = slots[:8*len(dst)]
	for i := sliceHead(dst, soft, slots); i < len(dst); i++ {
		s := slots[8*i:][:8]
		word := uint64(uint8(soft[s[0]])) | uint64(uint8(soft[s[1]]))<<8 | uint64(uint8(soft[s[2]]))<<16 | uint64(uint8(soft[s[3]]))<<24 |
			uint64(uint8(soft[s[4]]))<<32 | uint64(uint8(soft[s[5]]))<<40 | uint64(uint8(soft[s[6]]))<<48 | uint64(uint8(soft[s[7]]))<<56
		// The product moves the eight inverted sign bits into the top byte.
		dst[i] = byte((^word >> 7 & ones) * 0x0102040810204080 >> 56)
	}
}
