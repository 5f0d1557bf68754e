"""Words that say little: function words by language, and the filler of anchors."""

STOP_WORDS = {
    "english": """
        a an the this that these those some any each every all both either neither no such other
        i me my myself we us our ours you your yours yourself he him his she her hers it its itself
        they them their theirs themselves who whom whose which what when where why how here there
        am is are was were be been being do does did doing have has had having
        can cannot could may might must shall should will would
        about above after against among as at before below between by during for from in into
        of off on onto out over through to under until up upon via with within without
        and but or nor so yet if then than because while whether although though
        not also just only very too more most again
        s t d m ll re ve don doesn didn isn aren wasn weren hasn haven couldn shouldn wouldn
    """,
    "dutch": """
        de het een dit dat deze die ik je jij u hij zij ze wij we mijn zijn haar hun ons onze er
        is ben bent was waren heb heeft hebben had wordt worden kan zal aan bij door in met naar
        om op over te tot uit van voor en of maar als dan dus niet geen ook nog wat wie waar hoe
    """,
    "french": """
        le la les l un une des du de d ce cet cette ces c je j tu il elle on nous vous ils elles
        se s me m te t lui leur leurs mon ma mes son sa ses notre votre y en qui que qu quoi dont
        est sont suis était être a ai ont avait à au aux avec chez dans par pour sans sous sur
        et ou où mais donc ni si comme ne n pas plus
    """,
    "german": """
        der die das den dem des ein eine einen einem einer eines dieser diese dieses ich du er sie
        es wir ihr sich mein sein seine ihre uns man ist sind bin war waren hat haben hatte wird
        werden wurde kann an am auf aus bei bis durch für in im mit nach über um unter von vom vor
        zu zum zur und oder aber als dass wenn wie was wer wo nicht kein auch noch nur so
    """,
    "italian": """
        il lo la i gli le l un uno una questo questa quello io tu lui lei noi voi loro mi ti si ci
        suo sua che chi cui è sono era ha ho hanno a ad al alla ai con da dal dalla di d del della
        dell dei degli delle in nel nella per su sul tra fra e ed o ma se come non anche più
    """,
    "portuguese": """
        o a os as um uma uns umas este esta esse essa isso eu tu ele ela nós eles elas se me lhe
        seu sua meu que quem qual é são foi era ser tem há ao aos com de do da dos das em no na
        nos nas para por pelo pela sem sobre e ou mas como quando não mais também
    """,
    "russian": """
        я ты он она оно мы вы они меня его её их ему им себя мой свой этот эта это эти тот то
        кто что какой который где когда как быть был была было были есть будет в во на с со к ко
        у о об от до из за по под над при для без и а но или если чтобы не ни же ли бы так уже
    """,
    "spanish": """
        el la los las lo un una unos unas este esta estos estas ese esa eso yo tú él ella nosotros
        ellos se me te le les nos mi su sus que quien cual es son fue era ser está ha han hay
        a al con de del desde en entre hasta para por sin sobre y e o u pero si como cuando no más
    """,
}

#: Words that belong to addresses, or that point to a link without describing it.
LINK_WORDS = """
    http https ftp mailto www com org net edu gov html htm shtml php asp aspx jsp cgi pdf url
    click here link links permalink read more see view visit go this page pages site website
    home homepage index next previous prev back top continue
    hier klicken mehr weiter ici cliquez suite aqui clic qui clicca здесь далее подробнее
"""
