"""The thresholds of the crack finder.

They were set by a search on the tuning pictures of validation/micrographs, with and without cracks.
Darkness is 0 in the solid and 1 in a pore, and lengths are in pixels.
"""

# The darkness and its noise
DARKEST = 1.1  # Darkness is cut off here, and at BRIGHTEST times the noise below 0.
BRIGHTEST = 8.0
BLOCK = 8  # The solid's own grey is found in blocks of this side, and smoothed over about three.
PLAIN = 2.0  # times the noise; pixels beyond it do not count towards the solid's grey
QUIETEST = 0.01  # Less noise than this is not believed, since compression hides it in plain areas.
SAMPLES = 80_000  # pixels on which noise and decoys are measured
USUAL_BLUR, SHARPEST = 0.7, 0.4  # standard deviations: with no pore to measure it on, and the least
UNBLURRED = 0.9  # the median step at the edge of a pore, in a picture without blur

# Where that step is under BLURRED, a true speck gives its neighbours over DEAD of its darkness.
BLURRED, DEAD = 0.6, 0.12

# The edges of pores. Sharpening adds DEBLURRING x blur^2 of what smoothing takes away, and fades
# out between the two noises. Above RAW_NOISE, it starts from the smoothed darkness.
DEBLURRING, MOST_DEBLURRED, DEBLURRED_NOISE, RAW_NOISE = 4.0, 1.7, (0.05, 0.15), 0.04
MAIN_SOLID = 0.9  # Beside a solid with less of the main one's contrast, the edges stay as they are.
STEP_BLUR = 0.36  # the blur times the median step at the edge of a large pore
LEAST_PORE = 0.4  # A paler cell is no pore even in a slit: it is a dead pixel, or a shaded solid.
STEPPED = 0.75  # The cut is this many times the lesser slope along an axis darker than one half.

DEEP = 0.25  # No darker pixel is plain solid.
GRAIN = 0.8  # times what smoothing takes from a pixel; white noise leaves 0.47 times that

# The filter is a Gaussian of (SCALE + NOISY_SCALE x noise) x the blur, within these limits.
SCALE, NOISY_SCALE, MOST_SCALE = 0.7, 12.0, 1.6
FINEST_FILTER, COARSEST_FILTER = 0.7, 3.0
USUAL_FILTER = 0.8  # Sizes below are for this one, and scale with it.
SHARPENING = 1.6  # of the filter's variance; it parts cracks that lie close together

# A link lies on a line if its crest is FAINT times the noise high and WEAK times the filter's noise
# curved, and slopes along itself by less than FLANK times that curvature, unlike a pore's flank.
FAINT, FLANK = 1.5, 1.4
WEAK = {2: 1.3, 3: 2.0}  # by dimension; in a volume, noise joins up more easily
FIRM = {2: 2.6, 3: 2.8}  # Lines so curved are joined again, without the mottle that ties them up.

# The logarithm of the odds that a chain is a crack is ODDS, plus these terms. They were chosen by
# a logistic fit to chains of known truth, and their factors then by the error of k.
ODDS = 4.9
BY_DEPTH, USUAL_DEPTH = 2.7, 0.14  # times the logarithm of its depth over this one
BY_SHARPNESS = 2.5  # times the logarithm of its sharpness
BY_BEND, STRAIGHT = 12.5, 0.15  # times its bend beyond this one, taken away
BY_SHORTNESS, IN_PORE = 4.5, 1.0  # over the root of its size, taken away; it may go on in a pore
# A chain is even as its size rises and its bend falls through these. It then counts as SHARP.
EVEN_SIZES, EVEN_BENDS, SHARP = (8, 20), (0.18, 0.27), 0.85
SHORTEST = 3.4  # A shorter chain is a crack only if it meets a pore.

# A picture has ABUNDANT cracks if chains with CLEAR odds have that length per pixel of solid. With
# fewer, a crack needs odds of BY_RARITY times the logarithm of the shortfall, and at most LONE.
CLEAR, ABUNDANT, BY_RARITY = 1.8, 0.012, 1.2
LONE_SIZES, LONE = (10, 40), (3.2, CLEAR)
SPECK_SIZE = 6.0  # Smaller chains tell nothing about the picture.
BENT, CLEAR_BY_CHANCE = 0.3, 0.1  # For each length with this bend, so much looks clear by chance.
STREAK, FALSE_SHARE = 10.0, 0.5  # Bright chains of this size are held to this share of dark ones.
# Streaks of noise bend by less than STREAK_BEND, and the likeliest of them are too rare to count on
# a bright twin. So such decoys are given these odds more.
STREAK_BEND, BY_STREAKS = 0.1, 1.0
BY_MOTTLE = 1.5  # A crack needs such odds more where a mottle is suspected.

# A neck is DEEP and DEEP_NOISE times the noise high. Its sharpness may be as low as BROADEST,
# where a crack shows its floor. With a greater bend than SADDLE, blur has joined two pores there.
DEEP_NOISE, BROADEST, SADDLE = 7.0, 0.2, 0.35
BRIDGE, FAINTEST_BRIDGE = 2.0, 0.16  # times the noise, and at least: the height that closes a gap
GRAZING = 0.1  # the least cosine between a link and the crack's normal
WIDEST = 2.5  # times the blur; a wider crack is darker than the threshold

# Chains with NOTICED odds of their own are searched for scratches, and are unread if not taken.
# Those whose odds in their picture are a NEAR_MISS tell of more that the noise hides: so many times
# their length for each pixel of the finest width that can be read. A mottle hides so many times the
# length of the cracks found, for each unit of the noise that is not grain.
NOTICED, NEAR_MISS, HIDDEN_BY_NOISE, HIDDEN_BY_SHADING = -2.0, -1.0, 11.0, 20.0

# Even lines that are less sharp than BLUNT and are not taken tell of so many times their length.
BLUNT, HIDDEN_BY_BLUR = 0.6, 4.0

# A crack is as sharp as the blur lets it be, and mottle is broader and curves along its crests.
# So a chain's blotchiness is its curvature along over that across, divided by its sharpness.
BLOTCHY = 0.5
# Where blotchy chains have this length per pixel of solid, their share of all chains counts. That
# share first raises the odds that a crack needs, and then rules out fine pores.
MOTTLE_DENSITY, MOTTLE_SUSPECTED, MOTTLE_CERTAIN = (0.015, 0.03), (0.2, 0.35), (0.35, 0.5)
MOTTLE_SHARPNESS = 0.75, 0.83  # As their mean sharpness rises so, they become fine pores instead.

# The thicker flakes of a grey solid are peaks of the height of a PALE_SPOT, and under UNSMOOTHED
# times that before smoothing. Their variance, less BY_HEIGHT of it times their height squared, is
# over BROAD_SPOT times the blur's. That is read within EDGE of one half, beside BLACK pores.
PALE_SPOT, UNSMOOTHED, BY_HEIGHT, BROAD_SPOT, EDGE, BLACK = (0.3, 0.8), 1.35, 0.3, 1.5, 0.12, 0.88
# Their heights squared are summed, less BROAD_BY_CHANCE of those of the narrow peaks. Flakes are
# suspected as that sum times the blur's variance, per pixel, rises through FLAKY.
BROAD_BY_CHANCE, FLAKY = 0.1, (3.2e-4, 5.7e-4)

# Pores finer than a pixel are peaks SPECK times the noise high. Each stands for SPECK_AREA times
# its height, with those unseen. They become a mottle as smoothing leaves BROAD more of their
# height than of a point's, under a blur of at most BROADEST_POINT.
SPECK, SPECK_AREA, BROAD, BROADEST_POINT = 4.0, 10.0, (0.02, 0.1), 1.1
# Round ones line up by chance, for IN_ROWS per pixel. More unread lines than that are flat pores,
# and each pixel of those blocks as much more heat as UNREAD_VOID pore cells do.
IN_ROWS, UNREAD_VOID = 0.06, 0.22
FAINT_SPECKS = 0.15, 0.25  # As their mean height rises so, they can no longer be a mottle.

# A scratch is straight for this many pixels and this share of the picture, with few gaps.
SCRATCH_LENGTH, SCRATCH_SHARE, UNBROKEN = 64, 0.25, 0.7
SHORT_SCRATCH = 12  # This length will do where many lines are straight.
STRAIGHT_BY_CHANCE = 8  # Any crack may be straight for so long.
# Half of a short line lies within CROOKED pixels of a straight one, or within BOWED of its length.
CROOKED, BOWED = 0.17, 0.004
# Straight lines that run any way could be scratches, and may be taken for those if they are OFTEN
# met among all lines. Lines that lie like cracks must be MOSTLY straight for either.
OFTEN_STRAIGHT, MOSTLY_STRAIGHT = 0.18, 0.3
ALL_STRAIGHT = 0.45  # The search finds this share if all lines are straight.
ALIKE = 1.7  # A short scratch is at most so many times as wide as is usual for the others.
SPANNING = 0.5  # of the picture; no longer line is put down to chance among straight cracks
# The greatest width of a long scratch: with no other sign, and with one.
LONE_SCRATCH, DEEPEST_SCRATCH = 0.18, 0.8
# Where many lines are straight, they are scratches under the first width, or under the second if
# they lie like cracks. They do if the mean cosine of twice or four times their angle is ALIGNED.
FAINT_SCRATCH, FAINTEST_CRACK, ALIGNED = 0.33, 0.24, 0.5
# Straight cracks show a variance across them that is CRACK_BREADTH above the blur's. As lines grow
# UNLIKE that, the widest scratch grows to the deepest. CORES of the pores must lie 2 pixels deep.
CRACK_BREADTH, UNLIKE, CORES = 0.1, (0.08, 0.18), 0.05
