/* The process image of Plant. Written by `cellr header`. */
#ifndef Plant_IMAGE_H
#define Plant_IMAGE_H

#include <cellr.h>

#define Plant_FINGERPRINT UINT64_C(0x3c87511b972f8922)

typedef struct Plant_inputs {
    int64_t level0;                  /* level0 : Int */
    double gain0;                    /* gain0 : Float */
    int64_t kick0;                   /* kick0 : Int */
    int64_t level1;                  /* level1 : Int */
    double gain1;                    /* gain1 : Float */
    int64_t kick1;                   /* kick1 : Int */
    int64_t level2;                  /* level2 : Int */
    double gain2;                    /* gain2 : Float */
    int64_t kick2;                   /* kick2 : Int */
    int64_t level3;                  /* level3 : Int */
    double gain3;                    /* gain3 : Float */
    int64_t kick3;                   /* kick3 : Int */
    int64_t level4;                  /* level4 : Int */
    double gain4;                    /* gain4 : Float */
    int64_t kick4;                   /* kick4 : Int */
    int64_t level5;                  /* level5 : Int */
    double gain5;                    /* gain5 : Float */
    int64_t kick5;                   /* kick5 : Int */
    int64_t level6;                  /* level6 : Int */
    double gain6;                    /* gain6 : Float */
    int64_t kick6;                   /* kick6 : Int */
    int64_t level7;                  /* level7 : Int */
    double gain7;                    /* gain7 : Float */
    int64_t kick7;                   /* kick7 : Int */
    int64_t level8;                  /* level8 : Int */
    double gain8;                    /* gain8 : Float */
    int64_t kick8;                   /* kick8 : Int */
    int64_t level9;                  /* level9 : Int */
    double gain9;                    /* gain9 : Float */
    int64_t kick9;                   /* kick9 : Int */
    int64_t level10;                 /* level10 : Int */
    double gain10;                   /* gain10 : Float */
    int64_t kick10;                  /* kick10 : Int */
    int64_t level11;                 /* level11 : Int */
    double gain11;                   /* gain11 : Float */
    int64_t kick11;                  /* kick11 : Int */
    int64_t level12;                 /* level12 : Int */
    double gain12;                   /* gain12 : Float */
    int64_t kick12;                  /* kick12 : Int */
    int64_t level13;                 /* level13 : Int */
    double gain13;                   /* gain13 : Float */
    int64_t kick13;                  /* kick13 : Int */
    int64_t level14;                 /* level14 : Int */
    double gain14;                   /* gain14 : Float */
    int64_t kick14;                  /* kick14 : Int */
    int64_t level15;                 /* level15 : Int */
    double gain15;                   /* gain15 : Float */
    int64_t kick15;                  /* kick15 : Int */
    int64_t level16;                 /* level16 : Int */
    double gain16;                   /* gain16 : Float */
    int64_t kick16;                  /* kick16 : Int */
    int64_t level17;                 /* level17 : Int */
    double gain17;                   /* gain17 : Float */
    int64_t kick17;                  /* kick17 : Int */
    int64_t level18;                 /* level18 : Int */
    double gain18;                   /* gain18 : Float */
    int64_t kick18;                  /* kick18 : Int */
    int64_t level19;                 /* level19 : Int */
    double gain19;                   /* gain19 : Float */
    int64_t kick19;                  /* kick19 : Int */
    int64_t level20;                 /* level20 : Int */
    double gain20;                   /* gain20 : Float */
    int64_t kick20;                  /* kick20 : Int */
    int64_t level21;                 /* level21 : Int */
    double gain21;                   /* gain21 : Float */
    int64_t kick21;                  /* kick21 : Int */
    int64_t level22;                 /* level22 : Int */
    double gain22;                   /* gain22 : Float */
    int64_t kick22;                  /* kick22 : Int */
    int64_t level23;                 /* level23 : Int */
    double gain23;                   /* gain23 : Float */
    int64_t kick23;                  /* kick23 : Int */
    int64_t level24;                 /* level24 : Int */
    double gain24;                   /* gain24 : Float */
    int64_t kick24;                  /* kick24 : Int */
    int64_t level25;                 /* level25 : Int */
    double gain25;                   /* gain25 : Float */
    int64_t kick25;                  /* kick25 : Int */
    int64_t level26;                 /* level26 : Int */
    double gain26;                   /* gain26 : Float */
    int64_t kick26;                  /* kick26 : Int */
    int64_t level27;                 /* level27 : Int */
    double gain27;                   /* gain27 : Float */
    int64_t kick27;                  /* kick27 : Int */
    int64_t level28;                 /* level28 : Int */
    double gain28;                   /* gain28 : Float */
    int64_t kick28;                  /* kick28 : Int */
    int64_t level29;                 /* level29 : Int */
    double gain29;                   /* gain29 : Float */
    int64_t kick29;                  /* kick29 : Int */
    int64_t level30;                 /* level30 : Int */
    double gain30;                   /* gain30 : Float */
    int64_t kick30;                  /* kick30 : Int */
    int64_t level31;                 /* level31 : Int */
    double gain31;                   /* gain31 : Float */
    int64_t kick31;                  /* kick31 : Int */
    int64_t level32;                 /* level32 : Int */
    double gain32;                   /* gain32 : Float */
    int64_t kick32;                  /* kick32 : Int */
    int64_t level33;                 /* level33 : Int */
    double gain33;                   /* gain33 : Float */
    int64_t kick33;                  /* kick33 : Int */
    int64_t level34;                 /* level34 : Int */
    double gain34;                   /* gain34 : Float */
    int64_t kick34;                  /* kick34 : Int */
    int64_t level35;                 /* level35 : Int */
    double gain35;                   /* gain35 : Float */
    int64_t kick35;                  /* kick35 : Int */
    int64_t level36;                 /* level36 : Int */
    double gain36;                   /* gain36 : Float */
    int64_t kick36;                  /* kick36 : Int */
    int64_t level37;                 /* level37 : Int */
    double gain37;                   /* gain37 : Float */
    int64_t kick37;                  /* kick37 : Int */
    int64_t level38;                 /* level38 : Int */
    double gain38;                   /* gain38 : Float */
    int64_t kick38;                  /* kick38 : Int */
    int64_t level39;                 /* level39 : Int */
    double gain39;                   /* gain39 : Float */
    int64_t kick39;                  /* kick39 : Int */
    bool enable0;                    /* enable0 : Bool */
    bool enable1;                    /* enable1 : Bool */
    bool enable2;                    /* enable2 : Bool */
    bool enable3;                    /* enable3 : Bool */
    bool enable4;                    /* enable4 : Bool */
    bool enable5;                    /* enable5 : Bool */
    bool enable6;                    /* enable6 : Bool */
    bool enable7;                    /* enable7 : Bool */
    bool enable8;                    /* enable8 : Bool */
    bool enable9;                    /* enable9 : Bool */
    bool enable10;                   /* enable10 : Bool */
    bool enable11;                   /* enable11 : Bool */
    bool enable12;                   /* enable12 : Bool */
    bool enable13;                   /* enable13 : Bool */
    bool enable14;                   /* enable14 : Bool */
    bool enable15;                   /* enable15 : Bool */
    bool enable16;                   /* enable16 : Bool */
    bool enable17;                   /* enable17 : Bool */
    bool enable18;                   /* enable18 : Bool */
    bool enable19;                   /* enable19 : Bool */
    bool enable20;                   /* enable20 : Bool */
    bool enable21;                   /* enable21 : Bool */
    bool enable22;                   /* enable22 : Bool */
    bool enable23;                   /* enable23 : Bool */
    bool enable24;                   /* enable24 : Bool */
    bool enable25;                   /* enable25 : Bool */
    bool enable26;                   /* enable26 : Bool */
    bool enable27;                   /* enable27 : Bool */
    bool enable28;                   /* enable28 : Bool */
    bool enable29;                   /* enable29 : Bool */
    bool enable30;                   /* enable30 : Bool */
    bool enable31;                   /* enable31 : Bool */
    bool enable32;                   /* enable32 : Bool */
    bool enable33;                   /* enable33 : Bool */
    bool enable34;                   /* enable34 : Bool */
    bool enable35;                   /* enable35 : Bool */
    bool enable36;                   /* enable36 : Bool */
    bool enable37;                   /* enable37 : Bool */
    bool enable38;                   /* enable38 : Bool */
    bool enable39;                   /* enable39 : Bool */
    /* Which discrete ports carry an event. */
    struct {
        bool kick0;
        bool kick1;
        bool kick2;
        bool kick3;
        bool kick4;
        bool kick5;
        bool kick6;
        bool kick7;
        bool kick8;
        bool kick9;
        bool kick10;
        bool kick11;
        bool kick12;
        bool kick13;
        bool kick14;
        bool kick15;
        bool kick16;
        bool kick17;
        bool kick18;
        bool kick19;
        bool kick20;
        bool kick21;
        bool kick22;
        bool kick23;
        bool kick24;
        bool kick25;
        bool kick26;
        bool kick27;
        bool kick28;
        bool kick29;
        bool kick30;
        bool kick31;
        bool kick32;
        bool kick33;
        bool kick34;
        bool kick35;
        bool kick36;
        bool kick37;
        bool kick38;
        bool kick39;
    } present;
} Plant_inputs;

typedef char Plant_inputs_layout_check[offsetof(Plant_inputs, present) == 1000 ? 1 : -1];

typedef struct Plant_outputs {
    double scaled0;                  /* scaled0 : Float */
    int64_t share0;                  /* share0 : Int */
    int64_t echoes0;                 /* echoes0 : Int */
    int64_t twice0;                  /* twice0 : Int */
    double scaled1;                  /* scaled1 : Float */
    int64_t share1;                  /* share1 : Int */
    int64_t echoes1;                 /* echoes1 : Int */
    int64_t twice1;                  /* twice1 : Int */
    double scaled2;                  /* scaled2 : Float */
    int64_t share2;                  /* share2 : Int */
    int64_t echoes2;                 /* echoes2 : Int */
    int64_t twice2;                  /* twice2 : Int */
    double scaled3;                  /* scaled3 : Float */
    int64_t share3;                  /* share3 : Int */
    int64_t echoes3;                 /* echoes3 : Int */
    int64_t twice3;                  /* twice3 : Int */
    double scaled4;                  /* scaled4 : Float */
    int64_t share4;                  /* share4 : Int */
    int64_t echoes4;                 /* echoes4 : Int */
    int64_t twice4;                  /* twice4 : Int */
    double scaled5;                  /* scaled5 : Float */
    int64_t share5;                  /* share5 : Int */
    int64_t echoes5;                 /* echoes5 : Int */
    int64_t twice5;                  /* twice5 : Int */
    double scaled6;                  /* scaled6 : Float */
    int64_t share6;                  /* share6 : Int */
    int64_t echoes6;                 /* echoes6 : Int */
    int64_t twice6;                  /* twice6 : Int */
    double scaled7;                  /* scaled7 : Float */
    int64_t share7;                  /* share7 : Int */
    int64_t echoes7;                 /* echoes7 : Int */
    int64_t twice7;                  /* twice7 : Int */
    double scaled8;                  /* scaled8 : Float */
    int64_t share8;                  /* share8 : Int */
    int64_t echoes8;                 /* echoes8 : Int */
    int64_t twice8;                  /* twice8 : Int */
    double scaled9;                  /* scaled9 : Float */
    int64_t share9;                  /* share9 : Int */
    int64_t echoes9;                 /* echoes9 : Int */
    int64_t twice9;                  /* twice9 : Int */
    double scaled10;                 /* scaled10 : Float */
    int64_t share10;                 /* share10 : Int */
    int64_t echoes10;                /* echoes10 : Int */
    int64_t twice10;                 /* twice10 : Int */
    double scaled11;                 /* scaled11 : Float */
    int64_t share11;                 /* share11 : Int */
    int64_t echoes11;                /* echoes11 : Int */
    int64_t twice11;                 /* twice11 : Int */
    double scaled12;                 /* scaled12 : Float */
    int64_t share12;                 /* share12 : Int */
    int64_t echoes12;                /* echoes12 : Int */
    int64_t twice12;                 /* twice12 : Int */
    double scaled13;                 /* scaled13 : Float */
    int64_t share13;                 /* share13 : Int */
    int64_t echoes13;                /* echoes13 : Int */
    int64_t twice13;                 /* twice13 : Int */
    double scaled14;                 /* scaled14 : Float */
    int64_t share14;                 /* share14 : Int */
    int64_t echoes14;                /* echoes14 : Int */
    int64_t twice14;                 /* twice14 : Int */
    double scaled15;                 /* scaled15 : Float */
    int64_t share15;                 /* share15 : Int */
    int64_t echoes15;                /* echoes15 : Int */
    int64_t twice15;                 /* twice15 : Int */
    double scaled16;                 /* scaled16 : Float */
    int64_t share16;                 /* share16 : Int */
    int64_t echoes16;                /* echoes16 : Int */
    int64_t twice16;                 /* twice16 : Int */
    double scaled17;                 /* scaled17 : Float */
    int64_t share17;                 /* share17 : Int */
    int64_t echoes17;                /* echoes17 : Int */
    int64_t twice17;                 /* twice17 : Int */
    double scaled18;                 /* scaled18 : Float */
    int64_t share18;                 /* share18 : Int */
    int64_t echoes18;                /* echoes18 : Int */
    int64_t twice18;                 /* twice18 : Int */
    double scaled19;                 /* scaled19 : Float */
    int64_t share19;                 /* share19 : Int */
    int64_t echoes19;                /* echoes19 : Int */
    int64_t twice19;                 /* twice19 : Int */
    double scaled20;                 /* scaled20 : Float */
    int64_t share20;                 /* share20 : Int */
    int64_t echoes20;                /* echoes20 : Int */
    int64_t twice20;                 /* twice20 : Int */
    double scaled21;                 /* scaled21 : Float */
    int64_t share21;                 /* share21 : Int */
    int64_t echoes21;                /* echoes21 : Int */
    int64_t twice21;                 /* twice21 : Int */
    double scaled22;                 /* scaled22 : Float */
    int64_t share22;                 /* share22 : Int */
    int64_t echoes22;                /* echoes22 : Int */
    int64_t twice22;                 /* twice22 : Int */
    double scaled23;                 /* scaled23 : Float */
    int64_t share23;                 /* share23 : Int */
    int64_t echoes23;                /* echoes23 : Int */
    int64_t twice23;                 /* twice23 : Int */
    double scaled24;                 /* scaled24 : Float */
    int64_t share24;                 /* share24 : Int */
    int64_t echoes24;                /* echoes24 : Int */
    int64_t twice24;                 /* twice24 : Int */
    double scaled25;                 /* scaled25 : Float */
    int64_t share25;                 /* share25 : Int */
    int64_t echoes25;                /* echoes25 : Int */
    int64_t twice25;                 /* twice25 : Int */
    double scaled26;                 /* scaled26 : Float */
    int64_t share26;                 /* share26 : Int */
    int64_t echoes26;                /* echoes26 : Int */
    int64_t twice26;                 /* twice26 : Int */
    double scaled27;                 /* scaled27 : Float */
    int64_t share27;                 /* share27 : Int */
    int64_t echoes27;                /* echoes27 : Int */
    int64_t twice27;                 /* twice27 : Int */
    double scaled28;                 /* scaled28 : Float */
    int64_t share28;                 /* share28 : Int */
    int64_t echoes28;                /* echoes28 : Int */
    int64_t twice28;                 /* twice28 : Int */
    double scaled29;                 /* scaled29 : Float */
    int64_t share29;                 /* share29 : Int */
    int64_t echoes29;                /* echoes29 : Int */
    int64_t twice29;                 /* twice29 : Int */
    double scaled30;                 /* scaled30 : Float */
    int64_t share30;                 /* share30 : Int */
    int64_t echoes30;                /* echoes30 : Int */
    int64_t twice30;                 /* twice30 : Int */
    double scaled31;                 /* scaled31 : Float */
    int64_t share31;                 /* share31 : Int */
    int64_t echoes31;                /* echoes31 : Int */
    int64_t twice31;                 /* twice31 : Int */
    double scaled32;                 /* scaled32 : Float */
    int64_t share32;                 /* share32 : Int */
    int64_t echoes32;                /* echoes32 : Int */
    int64_t twice32;                 /* twice32 : Int */
    double scaled33;                 /* scaled33 : Float */
    int64_t share33;                 /* share33 : Int */
    int64_t echoes33;                /* echoes33 : Int */
    int64_t twice33;                 /* twice33 : Int */
    double scaled34;                 /* scaled34 : Float */
    int64_t share34;                 /* share34 : Int */
    int64_t echoes34;                /* echoes34 : Int */
    int64_t twice34;                 /* twice34 : Int */
    double scaled35;                 /* scaled35 : Float */
    int64_t share35;                 /* share35 : Int */
    int64_t echoes35;                /* echoes35 : Int */
    int64_t twice35;                 /* twice35 : Int */
    double scaled36;                 /* scaled36 : Float */
    int64_t share36;                 /* share36 : Int */
    int64_t echoes36;                /* echoes36 : Int */
    int64_t twice36;                 /* twice36 : Int */
    double scaled37;                 /* scaled37 : Float */
    int64_t share37;                 /* share37 : Int */
    int64_t echoes37;                /* echoes37 : Int */
    int64_t twice37;                 /* twice37 : Int */
    double scaled38;                 /* scaled38 : Float */
    int64_t share38;                 /* share38 : Int */
    int64_t echoes38;                /* echoes38 : Int */
    int64_t twice38;                 /* twice38 : Int */
    double scaled39;                 /* scaled39 : Float */
    int64_t share39;                 /* share39 : Int */
    int64_t echoes39;                /* echoes39 : Int */
    int64_t twice39;                 /* twice39 : Int */
    bool high0;                      /* high0 : Bool */
    bool high1;                      /* high1 : Bool */
    bool high2;                      /* high2 : Bool */
    bool high3;                      /* high3 : Bool */
    bool high4;                      /* high4 : Bool */
    bool high5;                      /* high5 : Bool */
    bool high6;                      /* high6 : Bool */
    bool high7;                      /* high7 : Bool */
    bool high8;                      /* high8 : Bool */
    bool high9;                      /* high9 : Bool */
    bool high10;                     /* high10 : Bool */
    bool high11;                     /* high11 : Bool */
    bool high12;                     /* high12 : Bool */
    bool high13;                     /* high13 : Bool */
    bool high14;                     /* high14 : Bool */
    bool high15;                     /* high15 : Bool */
    bool high16;                     /* high16 : Bool */
    bool high17;                     /* high17 : Bool */
    bool high18;                     /* high18 : Bool */
    bool high19;                     /* high19 : Bool */
    bool high20;                     /* high20 : Bool */
    bool high21;                     /* high21 : Bool */
    bool high22;                     /* high22 : Bool */
    bool high23;                     /* high23 : Bool */
    bool high24;                     /* high24 : Bool */
    bool high25;                     /* high25 : Bool */
    bool high26;                     /* high26 : Bool */
    bool high27;                     /* high27 : Bool */
    bool high28;                     /* high28 : Bool */
    bool high29;                     /* high29 : Bool */
    bool high30;                     /* high30 : Bool */
    bool high31;                     /* high31 : Bool */
    bool high32;                     /* high32 : Bool */
    bool high33;                     /* high33 : Bool */
    bool high34;                     /* high34 : Bool */
    bool high35;                     /* high35 : Bool */
    bool high36;                     /* high36 : Bool */
    bool high37;                     /* high37 : Bool */
    bool high38;                     /* high38 : Bool */
    bool high39;                     /* high39 : Bool */
    /* Which discrete ports carry an event. */
    struct {
        bool twice0;
        bool twice1;
        bool twice2;
        bool twice3;
        bool twice4;
        bool twice5;
        bool twice6;
        bool twice7;
        bool twice8;
        bool twice9;
        bool twice10;
        bool twice11;
        bool twice12;
        bool twice13;
        bool twice14;
        bool twice15;
        bool twice16;
        bool twice17;
        bool twice18;
        bool twice19;
        bool twice20;
        bool twice21;
        bool twice22;
        bool twice23;
        bool twice24;
        bool twice25;
        bool twice26;
        bool twice27;
        bool twice28;
        bool twice29;
        bool twice30;
        bool twice31;
        bool twice32;
        bool twice33;
        bool twice34;
        bool twice35;
        bool twice36;
        bool twice37;
        bool twice38;
        bool twice39;
    } present;
    /* Which outputs are undefined, and so zero. */
    struct {
        bool scaled0;
        bool share0;
        bool echoes0;
        bool twice0;
        bool scaled1;
        bool share1;
        bool echoes1;
        bool twice1;
        bool scaled2;
        bool share2;
        bool echoes2;
        bool twice2;
        bool scaled3;
        bool share3;
        bool echoes3;
        bool twice3;
        bool scaled4;
        bool share4;
        bool echoes4;
        bool twice4;
        bool scaled5;
        bool share5;
        bool echoes5;
        bool twice5;
        bool scaled6;
        bool share6;
        bool echoes6;
        bool twice6;
        bool scaled7;
        bool share7;
        bool echoes7;
        bool twice7;
        bool scaled8;
        bool share8;
        bool echoes8;
        bool twice8;
        bool scaled9;
        bool share9;
        bool echoes9;
        bool twice9;
        bool scaled10;
        bool share10;
        bool echoes10;
        bool twice10;
        bool scaled11;
        bool share11;
        bool echoes11;
        bool twice11;
        bool scaled12;
        bool share12;
        bool echoes12;
        bool twice12;
        bool scaled13;
        bool share13;
        bool echoes13;
        bool twice13;
        bool scaled14;
        bool share14;
        bool echoes14;
        bool twice14;
        bool scaled15;
        bool share15;
        bool echoes15;
        bool twice15;
        bool scaled16;
        bool share16;
        bool echoes16;
        bool twice16;
        bool scaled17;
        bool share17;
        bool echoes17;
        bool twice17;
        bool scaled18;
        bool share18;
        bool echoes18;
        bool twice18;
        bool scaled19;
        bool share19;
        bool echoes19;
        bool twice19;
        bool scaled20;
        bool share20;
        bool echoes20;
        bool twice20;
        bool scaled21;
        bool share21;
        bool echoes21;
        bool twice21;
        bool scaled22;
        bool share22;
        bool echoes22;
        bool twice22;
        bool scaled23;
        bool share23;
        bool echoes23;
        bool twice23;
        bool scaled24;
        bool share24;
        bool echoes24;
        bool twice24;
        bool scaled25;
        bool share25;
        bool echoes25;
        bool twice25;
        bool scaled26;
        bool share26;
        bool echoes26;
        bool twice26;
        bool scaled27;
        bool share27;
        bool echoes27;
        bool twice27;
        bool scaled28;
        bool share28;
        bool echoes28;
        bool twice28;
        bool scaled29;
        bool share29;
        bool echoes29;
        bool twice29;
        bool scaled30;
        bool share30;
        bool echoes30;
        bool twice30;
        bool scaled31;
        bool share31;
        bool echoes31;
        bool twice31;
        bool scaled32;
        bool share32;
        bool echoes32;
        bool twice32;
        bool scaled33;
        bool share33;
        bool echoes33;
        bool twice33;
        bool scaled34;
        bool share34;
        bool echoes34;
        bool twice34;
        bool scaled35;
        bool share35;
        bool echoes35;
        bool twice35;
        bool scaled36;
        bool share36;
        bool echoes36;
        bool twice36;
        bool scaled37;
        bool share37;
        bool echoes37;
        bool twice37;
        bool scaled38;
        bool share38;
        bool echoes38;
        bool twice38;
        bool scaled39;
        bool share39;
        bool echoes39;
        bool twice39;
        bool high0;
        bool high1;
        bool high2;
        bool high3;
        bool high4;
        bool high5;
        bool high6;
        bool high7;
        bool high8;
        bool high9;
        bool high10;
        bool high11;
        bool high12;
        bool high13;
        bool high14;
        bool high15;
        bool high16;
        bool high17;
        bool high18;
        bool high19;
        bool high20;
        bool high21;
        bool high22;
        bool high23;
        bool high24;
        bool high25;
        bool high26;
        bool high27;
        bool high28;
        bool high29;
        bool high30;
        bool high31;
        bool high32;
        bool high33;
        bool high34;
        bool high35;
        bool high36;
        bool high37;
        bool high38;
        bool high39;
    } undefined;
    bool all_defined;
} Plant_outputs;

typedef char Plant_outputs_layout_check[offsetof(Plant_outputs, all_defined) == 1560 ? 1 : -1];

/* See cellr_scan. */
static inline cellr_status Plant_scan(cellr_instance *instance, cellr_time now,
    const Plant_inputs *inputs, Plant_outputs *outputs) {
    return cellr_scan(instance, Plant_FINGERPRINT, now, inputs, outputs);
}

#endif
